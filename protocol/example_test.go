package protocol_test

import (
	"fmt"
	"log"

	"github.com/arcusbench/arcusbench/protocol"
)

func Example() {
	latest := protocol.Request{
		Command: protocol.BopGet, Key: []byte("timeline:7"),
		Bkey: protocol.UintBkey(99), To: protocol.UintBkey(0), Count: 2,
	}
	out, err := protocol.ARCUS.Append(nil, &latest)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%q\n", out)

	var (
		decoder protocol.Decoder
		reply   protocol.Reply
		in      []byte
	)
	for _, piece := range []string{"VALUE 0 2\r\n42 5 hel", "lo\r\n17 2 hi\r\nEND\r\n"} {
		in = append(in, piece...)
		n, err := decoder.Decode(in, latest.Expect(), &reply)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println("consumed", n)
	}
	for _, item := range reply.Items {
		fmt.Printf("%v: %s\n", item.Bkey, item.Value)
	}
	// Output:
	// "bop get timeline:7 99..0 2\r\n"
	// consumed 0
	// consumed 37
	// 42: hello
	// 17: hi
}
