package fastpath

// Entries calls visit for each stored entry of a matrix that is not zero, in an
// order that depends on the storage alone. A place may come more than once, and
// its entry is then the sum.
type Entries func(visit func(row, col int, value float64))

// EntriesOf returns the entries of an operator, or nil if it stores none.
func EntriesOf(op any) Entries {
	if s, ok := op.(interface{ StoredEntries() Entries }); ok {
		return s.StoredEntries()
	}
	return nil
}
