"""Views, forms and URLs, in a folder for each page. A view checks access, calls one function and answers."""
