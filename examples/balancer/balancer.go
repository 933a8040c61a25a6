package main

import (
	"errors"
	"io"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/weighted/weighted"
)

const (
	promptly  = 5 * time.Millisecond // no answer is better for being quicker than this
	smoothing = 0.1                  // how far one answer moves an average
	minHealth = 0.02                 // so that a backend that recovers is noticed
	maxTries  = 3                    // so that one bad request cannot load every backend
)

var errNoBackend = errors.New("no backend has any weight")

// balancer is a reverse proxy that draws a backend for each request.
//
// It does its work as the proxy's transport, and never wraps the ResponseWriter. So the proxy
// still flushes streams and takes over upgraded connections.
type balancer struct {
	*httputil.ReverseProxy
	transport http.RoundTripper
	backends  map[string]*backend
	now       func() time.Time

	// Draws only read the weights, so any number share the read lock. Each needs a source
	// of its own, or nil; this one is seeded and shared, so it has a lock too.
	src     lockedSource
	mu      sync.RWMutex
	weights *weighted.Map[string] // configured × health

	usualSpeed float64 // the average over all backends' good answers, in answers a second; guarded by mu
}

type backend struct {
	url        *url.URL // only its scheme and host count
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

// newBalancer takes nil for the default transport. Give the transport a ResponseHeaderTimeout: a
// client that gives up says nothing of its backend, so only that finds one that hangs.
func newBalancer(configured *weighted.Map[string], urls map[string]*url.URL, transport http.RoundTripper, seed uint64) *balancer {
	if transport == nil {
		transport = http.DefaultTransport
	}
	b := &balancer{
		transport: transport,
		backends:  map[string]*backend{},
		now:       time.Now,
		src:       lockedSource{src: weighted.NewSource(seed)},
		weights:   configured.Clone(),
	}
	for name, weight := range configured.All() {
		b.backends[name] = &backend{url: urls[name], configured: weight, health: 1}
	}
	b.ReverseProxy = &httputil.ReverseProxy{
		Rewrite:      (*httputil.ProxyRequest).SetXForwarded,
		Transport:    b,
		ErrorHandler: refuse,
	}
	return b
}

func refuse(w http.ResponseWriter, _ *http.Request, err error) {
	status := http.StatusBadGateway
	if errors.Is(err, errNoBackend) {
		status = http.StatusServiceUnavailable
	}
	http.Error(w, http.StatusText(status), status)
}

// RoundTrip sends a request to a backend. If that fails, it tries others while that is safe.
// Nothing has gone to the client yet, so the client sees only the last answer.
func (b *balancer) RoundTrip(r *http.Request) (*http.Response, error) {
	name, ok := b.pick(nil)
	if !ok {
		return nil, errNoBackend
	}
	for tried := []string{name}; ; tried = append(tried, name) {
		response, err := b.send(name, r)
		failed := err != nil || response.StatusCode >= http.StatusInternalServerError
		if !failed || !canRepeat(r) || len(tried) == maxTries {
			return response, err
		}
		name, ok = b.pick(tried)
		if !ok {
			return response, err
		}
		if err == nil {
			_ = response.Body.Close()
		}
	}
}

// canRepeat reports whether a request changes nothing, has no body that is now spent, and is still wanted.
func canRepeat(r *http.Request) bool {
	readsOnly := r.Method == http.MethodGet || r.Method == http.MethodHead || r.Method == http.MethodOptions
	return readsOnly && (r.Body == nil || r.Body == http.NoBody) && r.Context().Err() == nil
}

func (b *balancer) pick(tried []string) (name string, ok bool) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.weights.SampleIf(&b.src, func(name string) bool { return !slices.Contains(tried, name) })
}

// send makes one try, with no lock held. It judges the backend by whether its answer comes whole, and by the
// time from the end of the upload to its headers. So neither a slow client nor a long stream counts against it.
func (b *balancer) send(name string, r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.URL.Scheme, r.URL.Host = b.backends[name].url.Scheme, b.backends[name].url.Host
	var sentAt atomic.Pointer[time.Time] // the transport uploads in a goroutine of its own
	startClock := func(bool) {
		now := b.now()
		sentAt.Store(&now)
	}
	upload := &watchedBody{ReadCloser: r.Body, ended: startClock}
	if r.Body == nil || r.Body == http.NoBody {
		startClock(true)
	} else {
		r.Body = upload
	}

	response, err := b.transport.RoundTrip(r)
	start, answeredAt := sentAt.Load(), b.now()
	judge := func(good bool) {
		switch {
		case good && start != nil: // an answer that came during the upload has no time
			b.recordAnswer(name, answeredAt.Sub(*start))
		case !good && r.Context().Err() == nil && !upload.broken.Load(): // or the client is to blame
			b.recordFailure(name)
		}
	}
	switch {
	case err != nil || response.StatusCode >= http.StatusInternalServerError:
		judge(false)
	case response.StatusCode == http.StatusSwitchingProtocols:
		judge(true) // the proxy needs an upgraded body as it is
	default:
		response.Body = &watchedBody{ReadCloser: response.Body, ended: judge}
	}
	return response, err
}

// recordAnswer scores a good answer against the usual speed. Against a fixed time, backends that
// are all slow would sink to minHealth, and get no more than one that only fails.
func (b *balancer) recordAnswer(name string, took time.Duration) {
	speed := 1 / max(took, promptly).Seconds()
	b.mu.Lock()
	defer b.mu.Unlock()
	b.usualSpeed += smoothing * (speed - b.usualSpeed)
	b.moveHealth(name, min(speed/b.usualSpeed, 1))
}

func (b *balancer) recordFailure(name string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.moveHealth(name, 0)
}

// moveHealth changes a weight, so its caller holds the write lock.
func (b *balancer) moveHealth(name string, score float64) {
	to := b.backends[name]
	to.health = max(to.health+smoothing*(score-to.health), minHealth)
	_ = b.weights.Set(name, to.configured*to.health) // a valid weight, so it cannot fail
}

// A watchedBody notes how a body ends, if it is read that far.
type watchedBody struct {
	io.ReadCloser
	ended  func(whole bool) // called at most once
	broken atomic.Bool
}

func (w *watchedBody) Read(p []byte) (int, error) {
	n, err := w.ReadCloser.Read(p)
	if err != nil {
		w.broken.Store(!errors.Is(err, io.EOF))
		if ended := w.ended; ended != nil {
			w.ended = nil
			ended(!w.broken.Load())
		}
	}
	return n, err
}
