"""Small valid files of every format, and ways to make more."""

import io
import tarfile
import zipfile

import numpy as np
from scipy import sparse
from scipy.io import savemat

MATRIX = np.array([[0, 0.1 + 0.2, 0, 0], [0, 4, -2, 0], [1e-300, 0, 0, 0], [0, 0, 0, 0]])

PAJEK = """% a project
*Partition kinds
*Vertices 4
1
*Network flows
*Vertices 4
1 "a b" 0.1 0.2

2 "é"
3 "007"
4 "alone"
*Arcs :1 "likes"
1 2 2.5

% a remark
2 3
*Edges
3 1 0
*Arcslist
2 1 2
*Vector mass
*Vertices 4
0.5
"""
MTX = "%%MatrixMarket matrix coordinate real general\n% é\n3 3 2\n1 2 2.5\n2 1 1\n"
DIMACS = "c é\np sp 3 2\na 1 2 2.5\nc half way\na 2 1 1\n"
GML = """Creator "me"
# a remark
graph [
  directed 1
  node [ id 1 label "é" graphics [ x 1.5 ] ]
  node [ id 2 label "b&amp;" ]
  node [ id 3 ]
  edge [ source 1 target 2 value 2.5 ]
  edge [ source 2 target 1 value 1 ]
]
"""
GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml>
<key id="w" for="edge" attr.name="weight"><default>3</default></key>
<graph edgedefault="directed">
<node id="é"/><node id="b"/><node id="alone"/>
<edge source="é" target="b"><data key="w">2.5</data></edge>
<edge source="b" target="é"/>
</graph>
</graphml>
"""
GEXF = """<gexf>
<graph defaultedgetype="directed">
<nodes><node id="0" label="é"/><node id="1" label="b"/><node id="2"/></nodes>
<edges>
<edge source="0" target="1" weight="2.5"/>
<edge source="1" target="0"/>
</edges>
</graph>
</gexf>
"""
TEXTS = {
    "pajek": PAJEK,
    "mtx": MTX,
    "dimacs": DIMACS,
    "gml": GML,
    "graphml": GRAPHML,
    "gexf": GEXF,
}


def saved(save, *arguments, **options):
    """The bytes that `save` writes to the file that is its first argument."""
    buffer = io.BytesIO()
    save(buffer, *arguments, **options)
    return buffer.getvalue()


def matlab(**variables):
    return saved(savemat, variables, do_compression=True)


def npz(matrix, layout="csr"):
    return saved(sparse.save_npz, sparse.coo_array(matrix).asformat(layout))


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def tarred(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()
