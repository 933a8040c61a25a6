package samplertest

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestFitsTellsBiasFromNoise(t *testing.T) {
	shares := []float64{0.5, 0.3, 0.2, 0}
	assert.True(t, Fits([]int{10050, 5970, 3980, 0}, shares))
	assert.False(t, Fits([]int{10450, 5700, 3850, 0}, shares))
	assert.False(t, Fits([]int{10000, 6000, 3999, 1}, shares))
	assert.False(t, Fits([]int{19900, 100}, []float64{1, 1e-9}))
}
