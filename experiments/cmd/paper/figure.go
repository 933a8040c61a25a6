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

// A figure holds the measurements for one plot.
type figure struct {
	name, title    string
	xLabel, yLabel string
	logX, logY     bool
	ratios         bool     // the y values are ratios instead of nanoseconds
	categories     []string // if not nil, each x value is an index into this list
	series         []*series
}

// A series holds the measurements of one sampler type.
type series struct {
	name   string
	points []*point
}

// A point holds the repeated measurements at one x value.
type point struct {
	x  float64
	ys []float64
}

// findOrAdd returns the first element of list that matches. If there is none, it appends added.
func findOrAdd[T any](list *[]*T, matches func(*T) bool, added T) *T {
	if i := slices.IndexFunc(*list, matches); i >= 0 {
		return (*list)[i]
	}
	*list = append(*list, &added)
	return &added
}

// add records measurements for the series with the given name.
func (f *figure) add(name string, x int, ys ...float64) {
	s := findOrAdd(&f.series, func(s *series) bool { return s.name == name }, series{name: name})
	at := float64(x)
	p := findOrAdd(&s.points, func(p *point) bool { return p.x == at }, point{x: at})
	p.ys = append(p.ys, ys...)
}

// csv returns the mean and the confidence interval of every point, in CSV format.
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
			mean, margin := measure.MeanAndMargin(p.ys)
			count := strconv.Itoa(len(p.ys))
			rows = append(rows, []string{s.name, x, number(mean), number(margin), count})
		}
	}
	var data bytes.Buffer
	err := csv.NewWriter(&data).WriteAll(rows)
	return data.Bytes(), err
}

// save writes the CSV file and the SVG file of each figure.
func (r *runner) save(figures ...*figure) error {
	for _, f := range figures {
		path := filepath.Join(r.dir, f.name)
		if err := writeAtomically(path+".csv", f.csv); err != nil {
			return err
		}
		if err := writeAtomically(path+".svg", f.svg); err != nil {
			return err
		}
		r.logf("wrote %s.csv and .svg", path)
	}
	return nil
}

// writeAtomically writes the result of render to a temporary file, and renames that file to path.
// So an interrupted run never leaves a partial file at path.
func writeAtomically(path string, render func() ([]byte, error)) error {
	data, err := render()
	if err != nil {
		return err
	}
	if err := os.WriteFile(path+".part", data, 0o644); err != nil {
		return err
	}
	return os.Rename(path+".part", path)
}

// withCommas formats n with commas as thousands separators.
func withCommas(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", withCommas(n/1000), n%1000)
}
