package weighted

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"reflect"

	"github.com/weighted/weighted/internal/ledger"
)

// mapMagic starts a Map's gob data, and ends with the version of its format.
const mapMagic = "WMAP\x01\x00\x00\x00"

// savedMap is what gob encodes. docs/snapshots.md specifies the format.
type savedMap[K comparable] struct {
	Keys    []K
	Weights []float64
}

// GobEncode saves the keys and weights in the order of All. It fails if [encoding/gob] does not take the keys.
func (m keyed[K]) GobEncode() ([]byte, error) {
	var saved savedMap[K]
	for index, weight := range m.toRead().All() {
		saved.Keys = append(saved.Keys, m.keys[index])
		saved.Weights = append(saved.Weights, weight)
	}
	data := bytes.NewBufferString(mapMagic)
	if err := gob.NewEncoder(data).Encode(saved); err != nil {
		return nil, unsavableKeys[K](err)
	}
	return ledger.Seal(data.Bytes()), nil
}

// GobDecode replaces all keys by those that GobEncode saved, in their order.
// It fails with [ErrCorrupt].
func (m *Map[K]) GobDecode(data []byte) error {
	body, err := ledger.Unseal(data, mapMagic, "a Map")
	if err != nil {
		return err
	}
	var loaded Map[K]
	if err := loaded.loadGob(body); err != nil {
		return fmt.Errorf("%w: a Map is damaged, or its keys are not of type %v: %w", ErrCorrupt, reflect.TypeFor[K](), err)
	}
	m.keyed, m.indexOf = loaded.keyed, loaded.indexOf
	return nil
}

func (m *Map[K]) loadGob(body []byte) error {
	var saved savedMap[K]
	unread := bytes.NewReader(body)
	if err := gob.NewDecoder(unread).Decode(&saved); err != nil {
		return err
	}
	n := len(saved.Keys)
	if n != len(saved.Weights) || unread.Len() > 0 {
		return fmt.Errorf("%d keys, %d weights, and %d bytes after them", n, len(saved.Weights), unread.Len())
	}
	for i := range saved.Keys {
		if !reflect.ValueOf(&saved.Keys[i]).Elem().Comparable() {
			return fmt.Errorf("key %v is not comparable", saved.Keys[i])
		}
	}
	if err := m.load(saved.Keys, saved.Weights); err != nil {
		return err
	}
	if m.Len() < n {
		return fmt.Errorf("only %d of its %d keys differ; gob saves no unexported field", m.Len(), n)
	}
	return nil
}
