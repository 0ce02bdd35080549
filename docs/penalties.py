"""Prints the table of recipes.md that compares the penalties l1/2 and l1.

    python3 docs/penalties.py RECORDING.txt PHOTOGRAPH.png

Needs NumPy, SciPy, Pillow, and sparsesolve on the PATH.
"""
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import PIL.Image
from scipy.fft import dct

NOISE = 0.01


def compare(title: str, signal: np.ndarray, share: float, basis: str, scrambled: bool) -> None:
    """Measures a share of the signal's entries, or of its DCT after random signs, and prints a row."""
    rng = np.random.default_rng(1)
    n, flat = signal.size, signal.ravel()
    keep, signs = np.sort(rng.choice(n, int(share * n), replace=False)), rng.choice([-1.0, 1.0], n)
    noise = NOISE * rng.standard_normal(len(keep))
    b = (dct(flat * signs, norm="ortho") if scrambled else flat)[keep] + noise
    matrix = f"rows(keep.npy) * dct({n}) * diag(signs.npy)" if scrambled else "rows(keep.npy)"
    cells = []
    with tempfile.TemporaryDirectory() as folder:
        for name, value in ("keep", keep), ("signs", signs), ("b", b):
            np.save(Path(folder, name), value)
        for penalty in "lp", "l1":
            line = ["sparsesolve", "solve", "-A", matrix, "-b", "b.npy", "--sigma", str(np.linalg.norm(noise)),
                    "--basis", f"{basis}({'x'.join(map(str, signal.shape))})", "--penalty", penalty, "--json", "-o", "x.npy"]
            report = json.loads(subprocess.run(line, cwd=folder, check=True, stdout=subprocess.PIPE).stdout)
            error = np.linalg.norm(np.load(Path(folder, "x.npy")).ravel() - flat)
            cells.append(f"{20 * np.log10(np.linalg.norm(flat) / error):.1f} dB ({report['nonzeros']})")
    print(f"| {title} | {share:.0%} {'scrambled' if scrambled else 'sampled'} | `{basis}` | {' | '.join(cells)} |")


def main(recording_path: str, photograph_path: str) -> None:
    rng = np.random.default_rng(2)
    spikes = np.zeros(16384)
    spikes[rng.choice(len(spikes), 680, replace=False)] = rng.standard_normal(680)
    recording = np.loadtxt(recording_path)
    photograph = np.asarray(PIL.Image.open(photograph_path).convert("L"))[:256, :256] / 255
    compare("680 spikes among 16,384", spikes, 0.25, "eye", scrambled=True)
    for basis in "db4", "dct":
        compare("Electrocardiogram", recording, 0.3, basis, scrambled=True)
    for basis, scrambled in ("db4", True), ("dct", True), ("dct", False):
        compare("Photograph", photograph, 0.5, basis, scrambled)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
