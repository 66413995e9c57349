from permway_cli.main import main

main()
