package store

// This file converts a Store to and from a snapshot, which is the binary form of a sampler. A
// snapshot is a header, one record for each index, and the checksum of the records. The binary form
// of any other type is a frame: a magic string, a body, and the checksum of both. The formats are
// specified in docs/encoding.md.

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
)

const (
	magic      = "WGHT"
	version    = 1
	headerSize = 16 // magic, version, span, and the checksum of these three
	recordSize = 8  // one record for each index: the bits of its weight, or freeRecord
	freeRecord = math.MaxUint64
)

var littleEndian = binary.LittleEndian

// Snapshot returns the indices and weights in the snapshot format.
func (s *Store) Snapshot() []byte {
	data := make([]byte, 0, headerSize+recordSize*s.Span()+crc32.Size)
	data = append(data, magic...)
	data = littleEndian.AppendUint32(data, version)
	data = littleEndian.AppendUint32(data, uint32(s.span))
	data = AppendChecksum(data)
	for i := range s.Span() {
		record := uint64(freeRecord)
		if w, ok := s.Weight(i); ok {
			record = math.Float64bits(w)
		}
		data = littleEndian.AppendUint64(data, record)
	}
	return littleEndian.AppendUint32(data, crc32.ChecksumIEEE(data[headerSize:]))
}

// LoadSnapshot replaces the contents with those of a snapshot, in fresh memory. It validates all of
// data before it allocates or modifies anything.
func (s *Store) LoadSnapshot(data []byte) error {
	records, err := verifySnapshot(data)
	if err != nil {
		return err
	}
	span := len(records) / recordSize
	record := func(i int) uint64 { return littleEndian.Uint64(records[i*recordSize:]) }
	for i := range span {
		// The bits of a negative number, an infinity or a NaN are above those of MaxFloat64.
		if r := record(i); r > math.Float64bits(math.MaxFloat64) && r != freeRecord {
			return corrupt("damaged: weight %v at index %d", math.Float64frombits(r), i)
		}
	}
	if span > 0 && record(span-1) == freeRecord {
		return corrupt("damaged: the last index, %d, is free", span-1)
	}
	s.load(span, func(i int) (float64, bool) { return math.Float64frombits(record(i)), record(i) != freeRecord })
	return nil
}

// verifySnapshot checks the header, the length and the checksums, and returns the records. The
// header has its own checksum, so that a damaged version is not reported as a newer format, and a
// damaged span is not reported as truncation.
func verifySnapshot(data []byte) (records []byte, err error) {
	if n := min(len(data), len(magic)); string(data[:n]) != magic[:n] {
		return nil, corrupt("damaged, or not a snapshot: it starts with %q, not %q", data[:n], magic)
	}
	if len(data) < headerSize {
		return nil, corrupt("truncated: %d bytes, and the header takes %d", len(data), headerSize)
	}
	if !endsWithChecksum(data[:headerSize]) {
		return nil, corrupt("damaged: the header's checksum does not match")
	}
	v := littleEndian.Uint32(data[4:])
	span := littleEndian.Uint32(data[8:])
	size := int64(len(data))
	want := headerSize + recordSize*int64(span) + crc32.Size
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
	return data[headerSize : len(data)-crc32.Size], nil
}

// endsWithChecksum reports whether the last four bytes of data are the checksum of the others.
func endsWithChecksum(data []byte) bool {
	end := len(data) - crc32.Size
	return crc32.ChecksumIEEE(data[:end]) == littleEndian.Uint32(data[end:])
}

// corrupt returns an error that matches ErrCorrupt.
func corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, args...))
}

// AppendChecksum appends the checksum of all of data.
func AppendChecksum(data []byte) []byte {
	return littleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// VerifyFrame checks that data consists of the magic string, a body and a checksum, and returns the
// body. The magic string includes the version of the format. what describes the data in an error
// message, for example "a Map".
func VerifyFrame(data []byte, magic, what string) (body []byte, err error) {
	switch {
	case len(data) < len(magic)+crc32.Size || !endsWithChecksum(data):
		return nil, corrupt("%s is truncated or damaged", what)
	case string(data[:len(magic)]) != magic:
		return nil, corrupt("not %s, or a newer version of one", what)
	}
	return data[len(magic) : len(data)-crc32.Size], nil
}
