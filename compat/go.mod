module github.com/weighted/weighted/compat

go 1.24

require (
	github.com/BurntSushi/toml v1.6.0
	github.com/weighted/weighted v0.0.0
	github.com/stretchr/testify v1.12.1
	go.yaml.in/yaml/v3 v3.0.6
)

replace github.com/weighted/weighted => ../
