from cstn_qbf.cli.main import main

main()
