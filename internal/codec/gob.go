package codec

import (
	"bytes"
	"encoding/gob"
	"fmt"
)

// AppendGob appends a whole gob stream that has one value.
func AppendGob[T any](data []byte, value *T) ([]byte, error) {
	stream := bytes.NewBuffer(data)
	err := gob.NewEncoder(stream).Encode(value)
	return stream.Bytes(), err
}

// FromGob loads a stream that has one value, and nothing after it.
func FromGob[T any](into *T, stream []byte) error {
	unread := bytes.NewReader(stream)
	if err := gob.NewDecoder(unread).Decode(into); err != nil {
		return err
	}
	if unread.Len() > 0 {
		return fmt.Errorf("%d bytes after its end", unread.Len())
	}
	return nil
}
