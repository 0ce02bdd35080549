package text

import (
	"flag"
	"log"
	"testing"
)

// TestMain seeds the property tests. Give -rapid.seed=0 for fresh cases.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		log.Fatal(err)
	}
	m.Run()
}
