// Vet runs the checks of go vet, type errors included, on packages and their tests.
//
// It reads every dependency from source, where go vet compiles them first. So it is several times
// as fast for a platform whose standard library is not in the build cache.
package main

import (
	"golang.org/x/tools/go/analysis/multichecker"
	"golang.org/x/tools/go/analysis/suite/vet"
)

func main() { multichecker.Main(vet.Suite...) }
