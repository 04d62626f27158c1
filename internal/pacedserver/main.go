// Command pacedserver is a cache node of known capacity, to test capacity searches against:
//
//	arcusbench capacity kv --slo 'p99<100ms' --server-cmd 'pacedserver -port {port} -rate 2000'
//
// It is the reference server behind one queue. Commands take their turns on a
// virtual clock, so the rate does not depend on how fast or busy the machine is.
package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/arcusbench/arcusbench/server"
)

func main() {
	port := flag.Int("port", 0, "listen on this loopback port")
	rate := flag.Float64("rate", 2000, "serve this many commands a second")
	memory := flag.Int64("memory", 256, "hold this many megabytes")
	flag.Parse()
	if *port < 1 || !(*rate >= 1 && *rate <= 1e6) || flag.NArg() > 0 {
		fmt.Fprintln(os.Stderr, "usage: pacedserver -port PORT [-rate 1..1000000] [-memory MB]")
		os.Exit(2)
	}
	if err := run(*port, *rate, *memory<<20); err != nil {
		fmt.Fprintln(os.Stderr, "pacedserver:", err)
		os.Exit(1)
	}
}

func run(port int, rate float64, memory int64) error {
	store, err := server.Start(server.Config{Memory: memory, Threads: 1})
	if err != nil {
		return err
	}
	defer store.Close()
	listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", port))
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, func() { listener.Close() })
	q := &queue{service: time.Duration(float64(time.Second) / rate)}
	for {
		client, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return nil
		} else if err != nil {
			return err
		}
		go q.serve(client, store.Addr())
	}
}

// A queue gives out turns, one after another.
type queue struct {
	service time.Duration

	lock sync.Mutex
	free time.Time // when the last turn given ends
}

// turn returns when a command that arrives now will have been served.
func (q *queue) turn(now time.Time) time.Time {
	q.lock.Lock()
	defer q.lock.Unlock()
	if q.free.Before(now) {
		q.free = now
	}
	q.free = q.free.Add(q.service)
	return q.free
}

type waiting struct {
	text  []byte
	until time.Time
}

// serve passes a client's commands on to the store as their turns end. Turns
// are taken on arrival, so oversleeping delays a reply but wastes no capacity.
func (q *queue) serve(client net.Conn, storeAddr string) {
	store, err := net.Dial("tcp", storeAddr)
	if err != nil {
		client.Close()
		return
	}
	line := make(chan waiting, 4096)
	go func() {
		defer close(line)
		for in := bufio.NewReader(client); ; {
			text, free, err := readCommand(in)
			if err != nil {
				return
			}
			w := waiting{text: text}
			if !free {
				w.until = q.turn(time.Now())
			}
			line <- w
		}
	}()
	go func() {
		release(line, store)
		_ = store.(*net.TCPConn).CloseWrite() // the store then hangs up, unless it has
	}()
	_, _ = io.Copy(client, store) // until either hangs up
	client.Close()
	store.Close()
}

// release writes each command when its time comes, and together those whose time has.
func release(line <-chan waiting, store io.Writer) {
	out := bufio.NewWriter(store) // after an error it discards, and the line still empties
	for w := range line {
		if wait := time.Until(w.until); wait > 0 {
			_ = out.Flush()
			time.Sleep(wait)
		}
		if _, _ = out.Write(w.text); len(line) == 0 {
			_ = out.Flush()
		}
	}
}
