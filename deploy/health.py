"""The container's health check. Any HTTP answer shows that the event loop is running, whatever the prefix."""

import http.client
import sys

connection = http.client.HTTPConnection("127.0.0.1", 5006, timeout=8)
connection.request("GET", "/")
sys.exit(connection.getresponse().status >= 500)
