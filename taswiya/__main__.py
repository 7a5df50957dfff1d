from taswiya.cli import main

main()
