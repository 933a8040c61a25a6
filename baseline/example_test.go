package baseline_test

import (
	"fmt"

	"github.com/weighted/weighted/baseline"
)

func ExampleWeightedIndex() {
	s, _ := baseline.NewWeightedIndex([]float64{2, 0})
	_ = s.Update(0, 0)
	_ = s.Update(1, 5)
	fmt.Println(s.Sample(nil))
	// Output: 1 true
}

func ExampleLayeredCascade() {
	s, _ := baseline.NewLayeredCascade([]float64{0, 0, 7}, 2)
	fmt.Println(s.Sample(nil))

	_, err := baseline.NewLayeredCascade(nil, 0)
	fmt.Println(err)
	// Output:
	// 2 true
	// baseline: 0 layers, and a cascade needs at least 1
}
