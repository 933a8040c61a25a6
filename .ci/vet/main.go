// Vet type-checks packages and their tests, and runs the same analyzers as go vet.
//
// The go vet command compiles all dependencies first, but this program reads them from source. That
// makes it several times as fast for a platform whose standard library is not in the build cache.
package main

import (
	"golang.org/x/tools/go/analysis/multichecker"
	"golang.org/x/tools/go/analysis/suite/vet"
)

func main() { multichecker.Main(vet.Suite...) }
