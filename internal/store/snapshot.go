package store

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
)

// The format is specified in docs/snapshots.md.
const (
	magic       = "WGHT"
	version     = 1
	headerSize  = 16 // magic, version, span, checksum of those three
	trailerSize = 4  // checksum of the records
	recordSize  = 8
	freeRecord  = math.MaxUint64
)

var littleEndian = binary.LittleEndian

// Snapshot returns the indices and weights in the snapshot format.
func (l *Store) Snapshot() []byte {
	data := make([]byte, 0, headerSize+recordSize*l.Span()+trailerSize)
	data = append(data, magic...)
	data = littleEndian.AppendUint32(data, version)
	data = littleEndian.AppendUint32(data, uint32(l.span))
	data = AppendChecksum(data)
	for i := range l.Span() {
		record := uint64(freeRecord)
		if w, ok := l.Weight(i); ok {
			record = math.Float64bits(w)
		}
		data = littleEndian.AppendUint64(data, record)
	}
	return littleEndian.AppendUint32(data, crc32.ChecksumIEEE(data[headerSize:]))
}

// LoadSnapshot replaces the contents by a snapshot's. It checks all of data before
// it allocates or changes anything. Cap follows.
func (l *Store) LoadSnapshot(data []byte) error {
	records, err := unframe(data)
	if err != nil {
		return err
	}
	span := len(records) / recordSize
	record := func(i int) uint64 { return littleEndian.Uint64(records[i*recordSize:]) }
	for i := range span {
		if r := record(i); r > math.Float64bits(math.MaxFloat64) && r != freeRecord {
			return corrupt("damaged: weight %v at index %d", math.Float64frombits(r), i)
		}
	}
	if span > 0 && record(span-1) == freeRecord {
		return corrupt("damaged: the last index, %d, is free", span-1)
	}
	l.load(span, func(i int) (float64, bool) { return math.Float64frombits(record(i)), record(i) != freeRecord })
	return nil
}

// unframe checks the header, the length and the checksums, and returns the
// records. The header has a checksum of its own so that a damaged version or
// span is not mistaken for a newer or a truncated snapshot.
func unframe(data []byte) (records []byte, err error) {
	if n := min(len(data), len(magic)); string(data[:n]) != magic[:n] {
		return nil, corrupt("damaged, or not a snapshot: it starts with %q, not %q", data[:n], magic)
	}
	if len(data) < headerSize {
		return nil, corrupt("truncated: %d bytes, and the header takes %d", len(data), headerSize)
	}
	if !endsWithChecksum(data[:headerSize]) {
		return nil, corrupt("damaged: the header's checksum does not match")
	}
	v, span := littleEndian.Uint32(data[4:]), littleEndian.Uint32(data[8:])
	size, want := int64(len(data)), headerSize+recordSize*int64(span)+trailerSize
	switch {
	case v > version:
		return nil, corrupt("newer version: it has format %d, and this release reads up to %d", v, version)
	case v == 0 || span > MaxLen:
		return nil, corrupt("damaged: format %d with %d indices", v, span)
	case size < want:
		return nil, corrupt("truncated: %d bytes of %d", size, want)
	case size > want:
		return nil, corrupt("damaged: %d bytes after its end", size-want)
	case !endsWithChecksum(data[headerSize:]):
		return nil, corrupt("damaged: the weights' checksum does not match")
	}
	return data[headerSize : len(data)-trailerSize], nil
}

func endsWithChecksum(data []byte) bool {
	end := len(data) - crc32.Size
	return crc32.ChecksumIEEE(data[:end]) == littleEndian.Uint32(data[end:])
}

func corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, args...))
}

// AppendChecksum appends the checksum of all of data.
func AppendChecksum(data []byte) []byte {
	return littleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// VerifyFrame returns what is between a magic string, which has the version, and the checksum. what names the data in an error.
func VerifyFrame(data []byte, magic, what string) (body []byte, err error) {
	switch {
	case len(data) < len(magic)+crc32.Size || !endsWithChecksum(data):
		return nil, corrupt("%s is truncated or damaged", what)
	case string(data[:len(magic)]) != magic:
		return nil, corrupt("not %s, or a newer version of one", what)
	}
	return data[len(magic) : len(data)-crc32.Size], nil
}
