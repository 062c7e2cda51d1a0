package report

import (
	"io"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
)

const (
	progressDelay   = 400 * time.Millisecond // quick work shows nothing
	progressRefresh = 100 * time.Millisecond
	progressSteps   = 1000
)

// Progress shows how far one stage of long work has come, on a terminal and
// nowhere else. It clears its line when done. Its methods are safe for concurrent use.
type Progress struct {
	mu          sync.Mutex
	done, total int64
	stop        func()
}

// StartProgress starts a display, which the caller must Stop. It is a spinner
// until Set gives a total.
func StartProgress(w io.Writer, label string) *Progress {
	p := &Progress{stop: func() {}}
	if IsTerminal(w) {
		var drawing sync.WaitGroup
		stopped := make(chan struct{})
		drawing.Go(func() { p.draw(w, label, stopped) })
		p.stop = sync.OnceFunc(func() { close(stopped); drawing.Wait() })
	}
	return p
}

// Set records that done of total units are finished. With a total of 0, done is shown as a count.
func (p *Progress) Set(done, total int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done, p.total = done, total
}

// Stop ends the display and clears its line.
func (p *Progress) Stop() { p.stop() }

// draw ignores errors: a display that fails must not stop the work.
func (p *Progress) draw(w io.Writer, label string, stopped <-chan struct{}) {
	var (
		bar      *progressbar.ProgressBar
		barTotal int64
	)
	for wait := progressDelay; ; wait = progressRefresh {
		select {
		case <-stopped:
			if bar != nil {
				_ = bar.Clear()
			}
			return
		case <-time.After(wait):
		}
		p.mu.Lock()
		done, total := p.done, p.total
		p.mu.Unlock()
		if bar == nil || (total == 0) != (barTotal == 0) {
			if bar != nil {
				_ = bar.Clear()
			}
			bar, barTotal = newBar(w, label, done, total), total
		}
		switch {
		case total > 0:
			_ = bar.Set64(min(done*progressSteps/total, progressSteps-1)) // a full bar would end the line
		case done > 0:
			_ = bar.Set64(done)
		default:
			_ = bar.Add(1) // a spinner is redrawn only when it advances
		}
	}
}

func newBar(w io.Writer, label string, done, total int64) *progressbar.ProgressBar {
	options := []progressbar.Option{
		progressbar.OptionSetWriter(w), progressbar.OptionSetDescription(label), progressbar.OptionSetWidth(30),
		progressbar.OptionSetPredictTime(false), progressbar.OptionSetSpinnerChangeInterval(0),
	}
	if total > 0 {
		return progressbar.NewOptions(progressSteps, options...)
	}
	if done > 0 {
		options = append(options, progressbar.OptionShowCount())
	}
	return progressbar.NewOptions(-1, options...)
}
