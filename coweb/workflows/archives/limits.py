# The largest body that the server takes in one request. A study's archive is the largest thing sent whole.
REQUEST_GB = 20
