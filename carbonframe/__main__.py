from carbonframe._cli import main

main(prog_name="carbonframe")
