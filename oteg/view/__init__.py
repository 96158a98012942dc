"""``oteg view``: a network as one interactive HTML page that needs no other file and no server.

command   the options
page      the files of ``data`` and the content, joined into one document
content   the map, the routing model and the demands, as the page's JSON
findings  lists that another command puts beside the map

data/page.html, page.css   the frame
data/main.js               the user's choices, and the redrawing that follows each
data/bookmark.js           those choices in the address bar
data/panel.js              the side panel and the tooltips
data/search.js             finds a name, a prefix or an address
data/map.js                the drawing, on Cytoscape.js
data/impact.js             loads, paths and who is cut off, as `oteg.plan.whatif` finds them
data/external.js           external and default routes, and
data/routing.js            the internal ones, as `oteg.plan.forwarding` finds them
data/cytoscape.min.js      Cytoscape.js 3.35.1, unchanged from its npm package (cytoscape.LICENSE)

The scripts run in the reverse of that order. To renew Cytoscape.js, take ``dist/cytoscape.min.js``
and ``LICENSE`` out of what ``npm pack cytoscape`` gives.
"""
