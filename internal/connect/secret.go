package connect

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"unicode"

	"github.com/xdg-go/scram"

	"github.com/arcusbench/arcusbench/internal/textin"
)

// The environment variables that secrets are read from.
const (
	PasswordVariable = "ARCUSBENCH_PASSWORD"   // for the nodes
	DigestVariable   = "ARCUSBENCH_FLEET_AUTH" // USER:PASSWORD, for the ZooKeeper path of a fleet
)

const (
	whereFrom   = "put the password in " + PasswordVariable + " or in a --password-file"
	howToLogIn  = whereFrom + ", with any user in --user"
	maxPassword = 4 << 10
	maxPEM      = 4 << 20
)

// The values of Options.Auth.
const (
	authAuto = "auto"
	authText = "text"
	authSASL = "sasl"
)

type credentials struct {
	method         string
	user, password string
	// scram is nil if SCRAM cannot carry them. It keeps the keys that it derives,
	// which take milliseconds each.
	scram *scram.Client
}

// WithoutPassword returns env without the secrets, for a child process.
func WithoutPassword(env []string) []string {
	return slices.DeleteFunc(slices.Clone(env), func(v string) bool {
		return strings.HasPrefix(v, PasswordVariable+"=") || strings.HasPrefix(v, DigestVariable+"=")
	})
}

func (o Options) credentials(redis bool) (*credentials, error) {
	password, err := ReadSecret("--password-file", o.PasswordFile, PasswordVariable, o.Password)
	if err != nil || password == "" && !o.WantsLogin() {
		return nil, err
	}
	c := &credentials{method: strings.ToLower(o.Auth), user: o.User, password: password}
	if c.method == "" {
		c.method = authAuto
	}
	switch {
	case !slices.Contains([]string{authAuto, authText, authSASL}, c.method):
		return nil, errors.New("--auth takes auto, text or sasl, and never the password: " + whereFrom)
	case redis && c.method != authAuto:
		return nil, fmt.Errorf("--auth %s is not for Redis, which has AUTH: write --auth auto", c.method)
	case strings.ContainsFunc(c.user, func(r rune) bool { return r == ':' || unicode.IsSpace(r) || unicode.IsControl(r) }):
		return nil, errors.New("--user takes just a name, with no colon or space: " + whereFrom)
	case password == "":
		return nil, errors.New("there is no password to log in with: " + whereFrom)
	case c.user == "" && !redis:
		return nil, errors.New("ARCUS and memcached take a password only with a user: add --user NAME, or for Redis --protocol redis; to send none, unset " + PasswordVariable)
	}
	if client, err := scram.SHA256.NewClient(c.user, password, ""); err == nil { // the error quotes the password
		c.scram = client
	}
	return c, nil
}

// ReadSecret returns the line in the file that flag names or, without one, a
// variable's value. It never names the file, in case the secret was typed in its place.
func ReadSecret(flag, file, variable, value string) (string, error) {
	source := variable
	if file != "" {
		data, err := readFile(file, 2*maxPassword)
		if err != nil {
			return "", fmt.Errorf("%s cannot be read: %w; it takes the path of a file that holds the password", flag, err)
		}
		source, value = flag, string(data)
	}
	secret := strings.TrimRight(strings.TrimPrefix(value, "\ufeff"), "\r\n")
	switch {
	case secret == "" && file != "":
		return "", fmt.Errorf("%s is empty: write the password in it", flag)
	case strings.ContainsAny(secret, "\r\n\x00") || len(secret) > maxPassword:
		return "", fmt.Errorf("%s must hold just the password: one line, of at most %d bytes", source, maxPassword)
	}
	return secret, nil
}

// readFile returns a small file's text. Its errors leave out the path.
func readFile(name string, limit int64) (data []byte, err error) {
	f, err := os.Open(name)
	if err == nil {
		defer f.Close()
		data, err = io.ReadAll(io.LimitReader(textin.NewReader(f), limit+1))
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, failure.Err
	}
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("it is larger than %d bytes", limit)
	}
	return data, err
}
