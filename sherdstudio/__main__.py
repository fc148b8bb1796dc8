from sherdstudio.cli import main

main()
