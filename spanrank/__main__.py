"""`python -m spanrank`."""

from spanrank.cli import main

if __name__ == "__main__":
    main()
