//go:build !amd64 || purego

package fft

var (
	butterflies = butterfliesPlain
	rotate      = rotatePlain
	multiply    = multiplyPlain
	twist       = twistPlain
	untwist     = untwistPlain
	transpose   = transposePlain
	separate    = separatePlain
	combine     = combinePlain
	loadStrip   = loadStripPlain
	storeStrip  = storeStripPlain
)
