package main

// factorsUsage is the help on expressions. docs/expressions.md has the details.
const factorsUsage = `-A, --analysis and the other operators take a file, or factors joined by * and
applied right to left. A SIZE is N, HxW or DxHxW. A factor without a size takes
it from its right, and .T transposes one.

  FILE, FILE:NAME         a stored matrix, or a variable of a .mat or .npz
  rows(FILE)              keep the listed entries, from 0; or rows(FILE, base=1)
  mask(FILE)              keep the entries where the array or image is nonzero
  diag(FILE)              multiply entry by entry
  conv(FILE, SIZE)        full convolution with the kernel; or add mode=same,
                          mode=valid, mode=causal or mode=circular
  dct(SIZE)               orthonormal DCT-II
  haar(SIZE), db4(SIZE)   orthonormal periodic wavelets, db1 to db10
  fourier(SIZE)           unitary DFT; x and b are then complex
  hadamard(N)             orthonormal Walsh-Hadamard transform
  undecimated(db4, SIZE)  shift-invariant wavelet details; or add levels=3
  gradient(SIZE)          each pixel's forward differences, as one group
  diff(SIZE), cumsum(N)   differences between neighbours, and running sums
  eye(SIZE)               the identity
  hstack(E, E, ...)       expressions side by side; vstack sets them in a column
  kron(E, E)              Kronecker product`
