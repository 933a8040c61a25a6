package exact

import "math"

// Parts has where each of a few equal parts of a slice starts, in rounded sums. A part of
// a short slice is one weight.
type Parts struct {
	starts [maxParts]float64
}

const maxParts = 16

func partSize(n int) int { return (n + maxParts - 1) / maxParts }

// Divide sets the parts, and returns the rounded sum of the weights. That is NaN if one
// is negative, and is 0 only if all are.
func Divide[W Number](p *Parts, weights []W) (total float64) {
	if len(weights) > maxParts {
		return divideLong(p, weights)
	}
	for i, w := range weights {
		if w < 0 {
			return math.NaN()
		}
		p.starts[i], total = total, total+float64(w)
	}
	return total
}

func divideLong[W Number](p *Parts, weights []W) (total float64) {
	for k, size := 0, partSize(len(weights)); len(weights) > 0; k++ {
		part := weights[:min(size, len(weights))]
		var a, b, c, d float64 // so that no addition waits for the last
		i := 0
		for ; i < len(part)-3; i += 4 {
			if part[i] < 0 || part[i+1] < 0 || part[i+2] < 0 || part[i+3] < 0 {
				return math.NaN()
			}
			a, b, c, d = a+float64(part[i]), b+float64(part[i+1]), c+float64(part[i+2]), d+float64(part[i+3])
		}
		for _, w := range part[i:] {
			if w < 0 {
				return math.NaN()
			}
			a += float64(w)
		}
		p.starts[k], total, weights = total, total+((a+b)+(c+d)), weights[len(part):]
	}
	return total
}

// find returns the last of the first n parts that starts at or below a point, and the
// point's offset there. Its branches do not depend on the point.
func (p *Parts) find(n int, point float64) (k int, offset float64) {
	for _, start := range p.starts[1:n] {
		k += Bit(point >= start)
	}
	return k, point - p.starts[k%maxParts]
}

// Search returns what Choose would, unless rounding leaves it in doubt. It takes the parts
// and the total from Divide, and divides the part that it finds until one weight is left.
func Search[W Number](p *Parts, weights []W, word uint64, total float64) (index int, sure bool) {
	// An accumulator takes a quarter of a part. Each division adds some 24 more roundings,
	// and there are 16 at most.
	roundings, offset := len(weights)/32+512, Point(word, total)
	for len(weights) > maxParts {
		size := partSize(len(weights))
		var k int
		k, offset = p.find((len(weights)+size-1)/size, offset)
		index, weights = index+k*size, weights[k*size:min(k*size+size, len(weights))]
		Divide(p, weights)
	}
	k, offset := p.find(len(weights), offset)
	return index + k, Clear(offset, float64(weights[k]), total, roundings)
}
