"""Secret links, as a user gets hold of them."""

import re
from urllib.parse import urlsplit


def link_on(response):
    return urlsplit(re.search(r'id="new-link" value="([^"]+)"', response.text)[1]).path


def link_in(message):
    return re.search(r"http://coweb\.example\.org(/\S+)", message.body)[1]
