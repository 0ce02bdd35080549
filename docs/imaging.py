"""Makes the data of imaging.md in a folder, runs its recipes there, and draws its pictures.

    python3 docs/imaging.py FOLDER [PHOTOGRAPH]

It needs NumPy, SciPy and Pillow, and sparsesolve on the PATH. With a square photograph,
it also compares the penalties on that.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import scipy.signal
import scipy.sparse
from numpy.typing import NDArray
from PIL import Image, ImageDraw

Array = NDArray[np.float64]
N = 128

# Density, centre and half axes of a body, its lungs, heart, spine and some nodules.
ELLIPSES = [
    (0.8, 0, 0, 0.92, 0.72),
    (-0.35, 0, 0, 0.85, 0.65),
    (-0.3, -0.45, -0.05, 0.26, 0.42),
    (-0.3, 0.48, -0.02, 0.22, 0.38),
    (0.15, 0.04, -0.2, 0.18, 0.24),
    (0.55, 0, 0.42, 0.11, 0.13),
    (0.1, -0.08, 0.16, 0.06, 0.06),
    (0.2, -0.5, -0.2, 0.06, 0.06),
    (0.1, -0.42, 0.15, 0.04, 0.04),
    (0.15, 0.5, 0.1, 0.03, 0.05),
]


def phantom() -> Array:
    y, x = (2 * np.indices((N, N)) + 1) / N - 1
    image = np.zeros((N, N))
    for density, x0, y0, a, b in ELLIPSES:
        image += density * (np.hypot((x - x0) / a, (y - y0) / b) <= 1)
    return image


def scan(folder: Path, image: Array, rng: np.random.Generator, views: int = 20) -> Array:
    """Writes the files for CT, and returns the sinogram."""
    cells = 3 * N // 2
    y, x = np.indices((N, N)).reshape(2, 1, -1) - (N - 1) / 2
    view = np.arange(views)[:, None]
    beyond, cell = np.modf(x * np.cos(np.pi * view / views) + y * np.sin(np.pi * view / views) + (cells - 1) / 2)
    row = (view * cells + cell).astype(int)
    rows, shares = np.stack([row, row + 1]).ravel(), np.stack([1 - beyond, beyond]).ravel()
    pixels = np.tile(np.arange(N * N), 2 * views)
    beams = scipy.sparse.csc_matrix((shares, (rows, pixels)), (views * cells, N * N))
    sinogram: Array = beams @ image.ravel() + 0.3 * rng.standard_normal(views * cells)
    scipy.sparse.save_npz(folder / "beams.npz", beams, compressed=False)
    np.save(folder / "sinogram.npy", sinogram)
    return np.asarray(sinogram.reshape(views, cells) / sinogram.max(), dtype=np.float64)


def resonate(folder: Path, image: Array, rng: np.random.Generator, lines: int = 9) -> Array:
    """Writes the files for MRI, and returns the image whose other frequencies are zero."""
    turns = np.outer(np.exp(1j * np.pi * np.arange(lines) / lines), np.arange(1 - N // 2, N // 2))
    seen = np.zeros((N, N), bool)
    seen[np.round(turns.imag).astype(int), np.round(turns.real).astype(int)] = True
    noise = 0.001 * (rng.standard_normal((N, N)) + 1j * rng.standard_normal((N, N))) / np.sqrt(2)
    spectrum = seen * (np.fft.fft2(image, norm="ortho") + noise)
    np.save(folder / "lines.npy", seen)
    np.save(folder / "samples.npy", spectrum[seen])
    return np.fft.ifft2(spectrum, norm="ortho").real.astype(float)


def shake(folder: Path, image: Array, rng: np.random.Generator) -> Array:
    """Writes the files for deblurring, and returns the blurred image."""
    kernel = np.eye(13) / 13
    blurred: Array = scipy.signal.convolve2d(image, kernel, "same") + 0.01 * rng.standard_normal((N, N))
    np.save(folder / "kernel.npy", kernel)
    np.save(folder / "blurred.npy", blurred)
    return blurred


def solve(folder: Path, command: str, truth: Array) -> tuple[Array, str]:
    """Runs a command, and returns the image that it writes and a cell for the table."""
    line = f"{command.strip()} --json"
    done = subprocess.run(["sh", "-c", line], cwd=folder, stdout=subprocess.PIPE, check=True)
    image: Array = np.load(folder / re.findall(r"-o (\S+)", command)[0]).reshape(N, N)
    decibels = -10 * np.log10(np.mean((image - truth) ** 2))
    return image, f"{decibels:.1f} dB, {json.loads(done.stdout)['products']:,.0f} products"


def draw(path: Path, panels: dict[str, Array]) -> None:
    side, gap, caption = 3 * N // 2, 6, 16
    sheet = Image.new("L", (len(panels) * (side + gap) - gap, side + caption), 255)
    for i, (title, image) in enumerate(panels.items()):
        levels = Image.fromarray(np.round(255 * image.clip(0, 1)).astype(np.uint8))
        sheet.paste(levels.resize((side, side), Image.Resampling.NEAREST), (i * (side + gap), caption))
        ImageDraw.Draw(sheet).text((i * (side + gap), 2), title, fill=0)
    sheet.save(path, optimize=True)


def compare_on_photograph(folder: Path, path: str, rng: np.random.Generator) -> None:
    image = np.asarray(Image.open(path).convert("L").resize((N, N), Image.Resampling.BOX)) / 255
    known = rng.random((N, N)) < 0.5
    np.save(folder / "known.npy", known)
    np.save(folder / "pixels.npy", (image + 0.01 * rng.standard_normal((N, N)))[known])
    command = "sparsesolve solve -A 'mask(known.npy)' -b pixels.npy --noise-std 0.01 -o photo.npy"
    for analysis in "gradient(128x128)", "undecimated(db4, 128x128)":
        line = f"{command} --analysis '{analysis}' --tol 1e-3"
        cells = [solve(folder, f"{line} --penalty {p}", image)[1] for p in ("l1", "lp")]
        print(f"| Photograph, half the pixels, `{analysis.split('(')[0]}` | {' | '.join(cells)} |")


def main() -> None:
    folder, rng, truth = Path(sys.argv[1]), np.random.default_rng(1), phantom()
    folder.mkdir(exist_ok=True)
    page = Path(__file__).with_suffix(".md").read_text(encoding="utf-8")
    for name, make in ("CT", scan), ("MRI", resonate), ("Deblurring", shake):
        data = make(folder, truth, rng)
        command = page.split(f"## {name}\n")[1].split("```sh\n")[1].split("```")[0].strip()
        convex, convex_cell = solve(folder, f"{command} --penalty l1", truth)
        concave, concave_cell = solve(folder, command, truth)
        panels = {"object": truth, "data": data, "convex": convex, "concave": concave}
        draw(folder / f"imaging-{name.lower()}.png", panels)
        print(f"| Phantom, {name} | {convex_cell} | {concave_cell} |", flush=True)
    if len(sys.argv) > 2:
        compare_on_photograph(folder, sys.argv[2], rng)


if __name__ == "__main__":
    main()
