package main

import (
	"bufio"
	"context"
	"io"
	"log"
	"math"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted"
)

// clock is the balancers' time. It moves only when a test says that something takes time.
var clock atomic.Int64

func takes(d time.Duration) http.HandlerFunc {
	return func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		clock.Add(int64(d))
	}
}

func status(code int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
}

// front starts a balancer over loopback backends, which are named 0, 1, …. Each is a billion times
// as heavy as the next, so they are tried in order. Closing it waits for all its requests to end.
func front(t *testing.T, handlers ...http.HandlerFunc) (*balancer, *httptest.Server) {
	configured, urls := new(weighted.Map[string]), map[string]*url.URL{}
	for i, handler := range handlers {
		backend := httptest.NewServer(handler)
		t.Cleanup(backend.Close)
		require.NoError(t, configured.Set(strconv.Itoa(i), math.Pow(1e-9, float64(i))))
		urls[strconv.Itoa(i)] = &url.URL{Scheme: "http", Host: backend.Listener.Addr().String()}
	}
	transport := new(http.Transport)
	t.Cleanup(transport.CloseIdleConnections)
	b := newBalancer(configured, urls, transport, 1)
	b.now = func() time.Time { return time.Unix(0, clock.Load()) }
	b.ErrorLog = log.New(io.Discard, "", 0)
	proxy := httptest.NewServer(b)
	t.Cleanup(proxy.Close)
	return b, proxy
}

func firstWeight(b *balancer, proxy *httptest.Server) float64 {
	proxy.Close()
	weight, _ := b.weights.Weight("0")
	return weight
}

func ask(t *testing.T, proxy *httptest.Server, method string, header http.Header) *http.Response {
	request, err := http.NewRequestWithContext(t.Context(), method, proxy.URL, nil)
	require.NoError(t, err)
	request.Header = header
	response, err := proxy.Client().Do(request)
	require.NoError(t, err)
	t.Cleanup(func() { _ = response.Body.Close() })
	return response
}

func readLine(t *testing.T, r io.Reader) string {
	line, err := bufio.NewReader(r).ReadString('\n')
	require.NoError(t, err)
	return line
}

func TestAnUpgradeGoesThrough(t *testing.T) {
	_, proxy := front(t, func(w http.ResponseWriter, _ *http.Request) {
		conn, buffered, _ := http.NewResponseController(w).Hijack()
		_, _ = io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n")
		line, _ := buffered.ReadString('\n')
		_, _ = io.WriteString(conn, "echo "+line)
		_ = conn.Close()
	})
	response := ask(t, proxy, http.MethodGet, http.Header{"Connection": {"Upgrade"}, "Upgrade": {"websocket"}})
	require.Equal(t, http.StatusSwitchingProtocols, response.StatusCode)
	_, err := io.WriteString(response.Body.(io.Writer), "hello\n")
	require.NoError(t, err)
	require.Equal(t, "echo hello\n", readLine(t, response.Body))
}

// The stream ends only when the client, having read an event, hangs up.
func TestEventsArriveAsTheyAreSent(t *testing.T) {
	b, proxy := front(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/event-stream")
		_, _ = io.WriteString(w, "data: first\n\n")
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	})
	response := ask(t, proxy, http.MethodGet, nil)
	require.Equal(t, "data: first\n", readLine(t, response.Body))
	require.NoError(t, response.Body.Close())
	require.Equal(t, 1.0, firstWeight(b, proxy))
}

func TestABodyThatIsCutOffCounts(t *testing.T) {
	b, proxy := front(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "100")
		_, _ = io.WriteString(w, "short")
	})
	_ = get(proxy.Client(), proxy.URL) // the client may or may not get the headers
	require.Equal(t, 1-smoothing, firstWeight(b, proxy))
}

func TestAClientThatCancelsDoesNotCount(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	b, proxy := front(t, func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	})
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, proxy.URL, nil)
	require.NoError(t, err)
	_, err = proxy.Client().Do(request)
	require.ErrorIs(t, err, context.Canceled)
	require.Equal(t, 1.0, firstWeight(b, proxy))
}

func TestABrokenUploadDoesNotCount(t *testing.T) {
	b, proxy := front(t, func(_ http.ResponseWriter, r *http.Request) { _, _ = io.Copy(io.Discard, r.Body) })
	response := httptest.NewRecorder()
	b.ServeHTTP(response, httptest.NewRequest(http.MethodPost, "/", iotest.ErrReader(io.ErrUnexpectedEOF)))
	require.Equal(t, http.StatusBadGateway, response.Code)
	require.Equal(t, 1.0, firstWeight(b, proxy))
}

func TestOnlySafeRequestsAreRetried(t *testing.T) {
	hangUp := func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }
	fails, works := status(http.StatusInternalServerError), status(http.StatusOK)
	for _, c := range []struct {
		method   string
		backends []http.HandlerFunc
		want     int
	}{
		{http.MethodGet, []http.HandlerFunc{hangUp, fails, works}, http.StatusOK},
		{http.MethodGet, []http.HandlerFunc{status(http.StatusNotFound), works}, http.StatusNotFound},
		{http.MethodGet, []http.HandlerFunc{hangUp, fails}, http.StatusInternalServerError},
		{http.MethodGet, []http.HandlerFunc{fails, fails, hangUp, works}, http.StatusBadGateway},
		{http.MethodPost, []http.HandlerFunc{fails, works}, http.StatusInternalServerError},
	} {
		_, proxy := front(t, c.backends...)
		require.Equal(t, c.want, ask(t, proxy, c.method, nil).StatusCode)
	}
}

// shareOfFirst gives the backends equal weights, and returns the first one's share of the posts once it has settled.
func shareOfFirst(t *testing.T, first http.HandlerFunc, others ...http.HandlerFunc) float64 {
	const posts = 300
	var served atomic.Int64
	counted := func(w http.ResponseWriter, r *http.Request) {
		served.Add(1)
		first(w, r)
	}
	b, _ := front(t, append([]http.HandlerFunc{counted}, others...)...)
	for name, to := range b.backends {
		to.configured = 1
		require.NoError(t, b.weights.Set(name, 1))
	}
	for range 2 {
		served.Store(0)
		for range posts {
			b.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", nil))
		}
	}
	return float64(served.Load()) / posts
}

func TestSharesFollowHealthAtAnySpeed(t *testing.T) {
	for _, usual := range []time.Duration{promptly, 300 * time.Millisecond, time.Minute} {
		require.Less(t, shareOfFirst(t, status(http.StatusInternalServerError), takes(usual)), 0.05, usual)
		require.InDelta(t, 0.1, shareOfFirst(t, takes(10*usual), takes(usual)), 0.05, usual)
		require.InDelta(t, 0.5, shareOfFirst(t, takes(usual), takes(usual)), 0.1, usual)
	}
}

// slowUpload is a body that takes a minute to arrive.
type slowUpload struct{ parts int }

func (s *slowUpload) Read(p []byte) (int, error) {
	if s.parts == 60 {
		return 0, io.EOF
	}
	s.parts++
	clock.Add(int64(time.Second))
	return copy(p, "part"), nil
}

func TestOnlyTheTimeAfterAnUploadCounts(t *testing.T) {
	weightAfter := func(took time.Duration) float64 {
		b, proxy := front(t, takes(took))
		b.usualSpeed = 1 / promptly.Seconds()
		b.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", new(slowUpload)))
		return firstWeight(b, proxy)
	}
	require.Equal(t, 1.0, weightAfter(promptly))
	require.InDelta(t, 1-smoothing, weightAfter(time.Minute), 0.001)
}
