//go:build !amd64 || purego

package exact

func addVector(*accumulator, []float64, *[3][4]float64) (hasZero, failed bool) { return false, true }
