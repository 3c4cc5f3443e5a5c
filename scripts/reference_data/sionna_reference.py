"""Print the channels that Sionna RT finds in the hall, for tests/physics/test_walls.py.

Usage: python scripts/reference_data/sionna_reference.py

It needs an environment with ``sionna-rt``, and not passlib. Without a GPU that needs LLVM, such as
Debian's ``libllvm19``, with the library's path in ``DRJIT_LIBLLVM_PATH``.
"""

import itertools
import tempfile
from pathlib import Path

import numpy as np
import sionna.rt as rt

BOX = (-0.5, 20.5), (-0.25, 10.5), (-1, 2.75)
FACES = (1, 2, 4, 3), (5, 7, 8, 6), (1, 5, 6, 2), (3, 4, 8, 7), (1, 3, 7, 5), (2, 6, 8, 4)
ANTENNAS, USERS = [(4.25, 0, 2.5), (13.5, 0, 2.5)], [(5, 4, 0), (15, 6, 0)]
# Sionna's walls are slabs. At this thickness, in m, nothing comes back from their far side.
SCENE = """<scene version="2.1.0">
<bsdf type="itu-radio-material" id="wall">
<string name="type" value="{material}"/><float name="thickness" value="1"/></bsdf>
<shape type="obj" id="hall"><string name="filename" value="hall.obj"/>
<boolean name="face_normals" value="true"/><ref id="wall" name="bsdf"/></shape></scene>"""


def channels(folder: Path, material: str, sent: str, heard: str) -> np.ndarray:
    """The sum over the 25 paths with up to two bounces, (users, antennas)."""
    lines = ["v {} {} {}".format(*corner) for corner in itertools.product(*BOX)]
    lines += ["f {} {} {} {}".format(*face) for face in FACES]
    (folder / "hall.obj").write_text("\n".join(lines) + "\n")
    (folder / "hall.xml").write_text(SCENE.format(material=material))
    scene = rt.load_scene(str(folder / "hall.xml"))
    scene.frequency = 28e9
    scene.tx_array, scene.rx_array = (
        rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization=p) for p in (sent, heard)
    )
    for i, (antenna, user) in enumerate(zip(ANTENNAS, USERS, strict=True)):
        scene.add(rt.Transmitter(f"antenna{i}", position=list(antenna)))
        scene.add(rt.Receiver(f"user{i}", position=list(user)))
    paths = rt.PathSolver()(scene, max_depth=2, refraction=False)
    amplitudes, _ = paths.cir(normalize_delays=False, out_type="numpy")
    assert ((abs(amplitudes) > 0).sum(-2) <= 25).all()
    return amplitudes.sum(-2).reshape(2, 2)


if __name__ == "__main__":
    for case in [("concrete", "V", "V"), ("plasterboard", "H", "H"), ("concrete", "V", "H")]:
        with tempfile.TemporaryDirectory() as folder:
            values = 1e6 * channels(Path(folder), *case).astype(complex)
        print((*case, values.round(2).tolist()))
