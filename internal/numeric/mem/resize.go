package mem

// Resize returns a slice of length n, which is s if that has room. Otherwise it
// is new, with some room to spare, and s is not copied to it. As for
// [Make], T holds no pointers.
func Resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	if cap(s) == 0 {
		return Make[T](n)
	}
	return Make[T](n + n/2)[:n]
}
