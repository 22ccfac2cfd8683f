from platformd.cli.app import main

main()
