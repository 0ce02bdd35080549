//go:build !purego

package kernel

// Every arm64 processor that Go supports has NEON.
const useVectors = true
