package notify

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"time"
)

const requestTimeout = 30 * time.Second

// client follows no redirect: one could take customers' data to another host, or turn the POST into a GET that succeeds.
var client = &http.Client{
	Timeout:       requestTimeout,
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// refusal is an answer other than 2xx.
type refusal struct {
	code int
	wait time.Duration // what Retry-After asks for
}

func (r refusal) Error() string {
	text := fmt.Sprintf("it answers %d %s", r.code, http.StatusText(r.code))
	if r.code/100 == 3 {
		text += ", and redirects are not followed"
	}
	return text
}

// post sends JSON. Its errors go to the log and the page, so they quote neither the URL nor the answer.
func post(ctx context.Context, address string, header http.Header, body []byte) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return plain(err)
	}
	request.Header = header
	header.Set("Content-Type", "application/json")
	header.Set("User-Agent", "lineabase")
	response, err := client.Do(request)
	if err != nil {
		return plain(err)
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 64<<10) // only so that the connection can be used again
	if response.StatusCode/100 == 2 {
		return nil
	}
	seconds, _ := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 16)
	return refusal{response.StatusCode, time.Duration(seconds) * time.Second}
}

// plain leaves out the URL, and the local port, which would make each failure look like a new one.
func plain(err error) error {
	if os.IsTimeout(err) {
		return errors.New("it does not answer in time")
	}
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		return failure.Err
	}
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err
	}
	return err
}
