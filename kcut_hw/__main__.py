from kcut_hw.cli import main

main(prog_name="kcut-hw")
