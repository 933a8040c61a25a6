package main

import (
	"net/http"
	"net/http/httputil"
	"net/url"
	"sync"
	"time"

	"github.com/weighted/weighted"
)

const (
	promptly  = 5 * time.Millisecond // a slower answer counts against a backend
	smoothing = 0.1                  // how far one answer moves its backend's health
	minHealth = 0.02                 // so that a backend that recovers is noticed
)

// balancer is a reverse proxy that draws a backend for each request.
type balancer struct {
	backends map[string]*backend

	// Draws only read the weights, so any number share the read lock. Each needs a source
	// of its own, or nil; this one is seeded and shared, so it has a lock too.
	src     lockedSource
	mu      sync.RWMutex
	weights *weighted.Map[string] // configured × health
}

type backend struct {
	proxy      *httputil.ReverseProxy
	configured float64
	health     float64 // from minHealth to 1; guarded by the balancer's mu
}

type lockedSource struct {
	mu  sync.Mutex
	src *weighted.Source
}

func (s *lockedSource) Uint64() uint64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.src.Uint64()
}

func newBalancer(configured *weighted.Map[string], urls map[string]*url.URL, transport http.RoundTripper, seed uint64) *balancer {
	b := &balancer{backends: map[string]*backend{}, weights: configured.Clone(), src: lockedSource{src: weighted.NewSource(seed)}}
	for name, weight := range configured.All() {
		proxy := httputil.NewSingleHostReverseProxy(urls[name])
		proxy.Transport = transport
		b.backends[name] = &backend{proxy: proxy, configured: weight, health: 1}
	}
	return b
}

func (b *balancer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	name, ok := b.pick()
	if !ok {
		http.Error(w, "no backend has any weight", http.StatusServiceUnavailable)
		return
	}
	start, answer := time.Now(), &statusWriter{ResponseWriter: w}
	b.backends[name].proxy.ServeHTTP(answer, r) // with no lock held
	b.record(name, time.Since(start), answer.status)
}

func (b *balancer) pick() (name string, ok bool) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.weights.Sample(&b.src)
}

// record changes a weight, which takes the write lock.
func (b *balancer) record(name string, took time.Duration, status int) {
	score := float64(promptly) / float64(max(took, promptly))
	if status >= http.StatusInternalServerError {
		score = 0
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	to := b.backends[name]
	to.health = max(to.health+smoothing*(score-to.health), minHealth)
	_ = b.weights.Set(name, to.configured*to.health) // a valid weight, so it cannot fail
}

// statusWriter notes the status of a response.
type statusWriter struct {
	http.ResponseWriter
	status int
}

func (w *statusWriter) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}
