//go:build !unix

package interpreter

import (
	"errors"
	"io"
	"os/exec"
)

func startInGroup(*exec.Cmd) (io.Closer, error) {
	return nil, errors.New("scripts need Linux or macOS; on Windows, run mcrun under WSL")
}
