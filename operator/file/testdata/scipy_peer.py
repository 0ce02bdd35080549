"""The other side of scipy_test.go, run in a scratch folder.

`write` saves matrices in many forms under theirs/, and each one's entries under
want/. `check` loads what lies under ours/ and compares it with those entries.
"""
import bz2
import pathlib
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.io
import scipy.io.wavfile
import scipy.sparse as sp

Matrix = Any  # a NumPy array or a SciPy sparse matrix


def full(matrix: Matrix) -> np.ndarray:
    return np.asarray(matrix.toarray() if sp.issparse(matrix) else matrix, complex)


def record(name: str, matrix: Matrix) -> str:
    """Stores the size and the entries as raw numbers, and returns the path to save to."""
    entries = full(matrix)
    np.concatenate([[complex(*entries.shape)], entries.ravel()]).astype('<c16').tofile(f'want/{name}')
    return f'theirs/{name}'


def write_others(rng: np.random.Generator) -> None:
    """Volumes, sounds, and the form of COO that has its coordinates in one member."""
    volume = rng.standard_normal((2, 3, 4))
    for order in 'C', 'F':
        np.save(record(f'volume-{order}-order.npy', volume.reshape(6, 4)), np.asarray(volume, order=order))
        places = np.array([[0, 2, 2], [1, 0, 3]], order=order)
        path = record(f'coords-{order}.npz', sp.coo_matrix(([1., 2, 3], places), (3, 4)))
        np.savez(path, format=b'coo', shape=(3, 4), data=[1., 2, 3], coords=places)
    scipy.io.savemat(record('volume.mat', volume.reshape(6, 4)), {'A': volume})
    levels = rng.integers(-128, 128, (5, 2))
    for samples in (levels + 128).astype('u1'), (levels << 8).astype('i2'), (levels << 24).astype('i4'), (levels / 128).astype('f4'):
        scipy.io.wavfile.write(record(f'{samples.dtype}.wav', levels / 128), 8000, samples)


def write() -> None:
    rng = np.random.default_rng(1)
    real = 20 * rng.standard_normal((5, 7))
    both = real + 1j * rng.standard_normal((5, 7))
    for code in ['b1', 'i1', 'i2', 'i4', 'i8', 'u1', 'u2', 'u4', 'u8', 'f2', 'f4', 'f8', 'c8', 'c16']:
        for endian, order in ('<', 'C'), ('>', 'F'):
            matrix = np.asarray(both if code[0] == 'c' else abs(real) if code[0] == 'u' else real).astype(endian + code, order)
            np.save(record(f'{code}{order}.npy', matrix), matrix)
    if np.finfo(np.longdouble).nmant == 63:
        np.save(record('extended.npy', real), real.astype(np.longdouble))
    np.savez(record('plain.npz', real), A=real, note='text', other=np.array([None]))
    np.savez_compressed(record('packed.npz', both), both)
    for kind, matrix in ('real', real), ('complex', both):
        thin = matrix * (rng.random(matrix.shape) < .4)
        for form in 'csr', 'csc', 'coo':
            for packed in True, False:
                sp.save_npz(record(f'{kind}-{form}-{packed}.npz', thin), sp.coo_matrix(thin).asformat(form), packed)
        np.savetxt(record(f'{kind}.csv', matrix), matrix, delimiter=',')
        for density, make in ('full', np.asarray), ('sparse', sp.csc_matrix):
            for label, options in ('4', {'format': '4'}), ('6', {}), ('7', {'do_compression': True}):
                scipy.io.savemat(record(f'{kind}-{density}-{label}.mat', thin), {'note': 'text', 'A': make(thin)}, **options)
            square = thin[:, :5]
            forms = {'general': thin, 'symmetric': square + square.T, 'skew-symmetric': square - square.T}
            if kind == 'complex':
                forms['hermitian'] = square + square.conj().T
            for symmetry, entries in forms.items():
                if (kind, density, symmetry) != ('complex', 'full', 'skew-symmetric'):  # SciPy 1.10 writes a diagonal too
                    scipy.io.mmwrite(record(f'{kind}-{density}-{symmetry}.mtx', entries), make(entries), precision=17, symmetry=symmetry)
    for code in 'f4', 'i2', 'u1', 'i8', 'b1':
        matrix = abs(real).astype(code)
        scipy.io.savemat(record(f'{code}.mat', matrix), {'S': {'cell': np.array([1, 'a'], object), 'T': {'A': matrix}}}, do_compression=True)
    pathlib.Path(record('real.csv.bz2', real)).write_bytes(bz2.compress(pathlib.Path('theirs/real.csv').read_bytes()))
    write_others(rng)
    jumbled = sp.csc_matrix(([1., 2, 3, 4, -4], [2, 0, 2, 1, 1], [0, 3, 3, 5]), (3, 3))
    jumbled.indices, jumbled.indptr = jumbled.indices.astype('i8'), jumbled.indptr.astype('i8')
    sp.save_npz(record('jumbled.npz', jumbled), jumbled, False)


def load_npz(path: str) -> Matrix:
    with np.load(path) as archive:
        return archive['A'] if 'A' in archive else sp.load_npz(path)


def check() -> None:
    loaders: dict[str, Callable[[str], Matrix]] = {
        '.npy': np.load, '.npz': load_npz, '.mtx': scipy.io.mmread, '.mat': lambda p: scipy.io.loadmat(p)['A'],
        '.csv': lambda p: np.loadtxt(p, complex, delimiter=','), '.txt': lambda p: np.loadtxt(p, complex)}
    paths = sorted(pathlib.Path('ours').iterdir())
    for path in paths:
        size, *entries = np.fromfile(f'want/{path.stem}', '<c16')
        got = full(loaders[path.suffix](str(path)))
        if got.shape != (size.real, size.imag) or not np.array_equal(got.ravel(), entries):
            sys.exit(f'{path} does not give the matrix back')
    print(len(paths))


if __name__ == '__main__':
    {'write': write, 'check': check}[sys.argv[1]]()
