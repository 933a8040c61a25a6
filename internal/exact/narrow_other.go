//go:build !amd64 || purego

package exact

func addVector(*narrow, []float64, *[3][4]float64) (hasZero, refused bool) { return false, true }
