module github.com/weighted/weighted

go 1.24

// Only tests use these modules. The versions are old on purpose, so that adding this module to a
// program upgrades none of the program's dependencies. Tests that need other modules are in compat.
require (
	github.com/stretchr/testify v1.8.4
	golang.org/x/exp v0.0.0-20220722155223-a9213eeb770e
)

require (
	github.com/davecgh/go-spew v1.1.1 // indirect
	github.com/pmezard/go-difflib v1.0.0 // indirect
	gopkg.in/yaml.v3 v3.0.1 // indirect
)
