package samplertest

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestChiSquareAcceptsNoiseAndRejectsBias(t *testing.T) {
	probabilities := []float64{0.5, 0.3, 0.2, 0}
	assert.True(t, passesChiSquare([]int{10050, 5970, 3980, 0}, probabilities))
	assert.False(t, passesChiSquare([]int{10450, 5700, 3850, 0}, probabilities))
	assert.False(t, passesChiSquare([]int{10000, 6000, 3999, 1}, probabilities))
	assert.False(t, passesChiSquare([]int{19900, 100}, []float64{1, 1e-9}))
}
