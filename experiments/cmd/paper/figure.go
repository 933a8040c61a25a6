package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/weighted/weighted/experiments/internal/measure"
)

// A figure collects repeated measurements, by series and x.
type figure struct {
	name, title    string
	xLabel, yLabel string
	logX, logY     bool
	ratios         bool     // and not nanoseconds
	categories     []string // if set, x is an index into it
	series         []*series
}

type series struct {
	name   string
	points []*point
}

type point struct {
	x  float64
	ys []float64
}

func findOrAdd[T any](list *[]*T, matches func(*T) bool, fresh T) *T {
	if i := slices.IndexFunc(*list, matches); i >= 0 {
		return (*list)[i]
	}
	*list = append(*list, &fresh)
	return &fresh
}

func (f *figure) add(name string, x int, ys ...float64) {
	s := findOrAdd(&f.series, func(s *series) bool { return s.name == name }, series{name: name})
	p := findOrAdd(&s.points, func(p *point) bool { return p.x == float64(x) }, point{x: float64(x)})
	p.ys = append(p.ys, ys...)
}

func (f *figure) csv() ([]byte, error) {
	rows := [][]string{{"series", f.xLabel, f.yLabel, "95% half-width", "measurements"}}
	decimals := 1
	if f.ratios {
		decimals = 2
	}
	number := func(x float64) string { return strconv.FormatFloat(x, 'f', decimals, 64) }
	for _, s := range f.series {
		for _, p := range s.points {
			x := strconv.FormatFloat(p.x, 'f', 0, 64)
			if f.categories != nil {
				x = f.categories[int(p.x)]
			}
			mean, halfWidth := measure.Interval(p.ys)
			rows = append(rows, []string{s.name, x, number(mean), number(halfWidth), strconv.Itoa(len(p.ys))})
		}
	}
	var data bytes.Buffer
	err := csv.NewWriter(&data).WriteAll(rows)
	return data.Bytes(), err
}

// save writes figures' files. Each appears whole or not at all, so an interrupt
// spoils nothing that is finished.
func (l *lab) save(figures ...*figure) error {
	for _, f := range figures {
		path := filepath.Join(l.dir, f.name)
		if err := writeWhole(path+".csv", f.csv); err != nil {
			return err
		}
		if err := writeWhole(path+".svg", f.svg); err != nil {
			return err
		}
		l.progress("wrote %s.csv and .svg", path)
	}
	return nil
}

func writeWhole(path string, render func() ([]byte, error)) error {
	data, err := render()
	if err != nil {
		return err
	}
	if err := os.WriteFile(path+".part", data, 0o644); err != nil {
		return err
	}
	return os.Rename(path+".part", path)
}

// grouped writes n with commas between the thousands.
func grouped(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}
