package cascade

import "github.com/weighted/weighted/internal/ledger"

// packed holds a few items side by side, whatever their indices.
// places has, by item, where each is.
type packed struct {
	weights [maxFew]float64 // 0 from len on
	items   [maxFew]int32
	len     int
}

func (p *packed) build(places []uint32, items *ledger.Ledger) {
	clear(p.weights[:p.len])
	p.len = 0
	for item, w := range items.All() {
		p.add(places, item, w)
	}
}

func (p *packed) add(places []uint32, item int, w float64) {
	p.weights[p.len], p.items[p.len], places[item] = w, int32(item), uint32(p.len)
	p.len++
}

// remove moves the last item to this one's place, and returns that.
func (p *packed) remove(places []uint32, item int) int {
	place := places[item]
	p.len--
	p.weights[place], p.items[place] = p.weights[p.len], p.items[p.len]
	p.weights[p.len], places[p.items[place]] = 0, place
	return int(place)
}
