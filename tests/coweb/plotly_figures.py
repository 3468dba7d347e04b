import plotly.graph_objects as go


def validated(figure):
    """By Plotly's own schema, less the `meta` of axes, which is coweb's and which plotly.js passes over."""
    layout = {
        key: {name: each for name, each in part.items() if name != "meta"} if "axis" in key else part
        for key, part in figure["layout"].items()
    }
    return go.Figure({"data": figure["data"], "layout": layout})
