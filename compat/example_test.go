package compat_test

import (
	"fmt"
	"log"
	"maps"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/weighted/weighted"
)

// Package bson calls none of the methods of a Map, so the stored struct has a Go map instead.
func Example_bson() {
	backends, err := weighted.NewMap(map[string]int{"east": 3, "west": 1})
	if err != nil {
		log.Fatal(err)
	}

	type stored struct{ Backends map[string]float64 }
	data, err := bson.Marshal(stored{maps.Collect(backends.All())})
	if err != nil {
		log.Fatal(err)
	}
	var loaded stored
	if err := bson.Unmarshal(data, &loaded); err != nil {
		log.Fatal(err)
	}
	backends, err = weighted.NewMap(loaded.Backends)

	fmt.Println(backends, err)
	// Output: map[east:3 west:1] <nil>
}
