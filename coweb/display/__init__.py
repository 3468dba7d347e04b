"""Tables, spreadsheets, numbers and Plotly figures. Nothing here knows of the database."""
