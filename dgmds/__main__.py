from dgmds.cli.main import main

main()
