import sys
from pathlib import Path

if sys.argv[1:2] == ["--render-page"]:  # see `reading/rendering.py`
    from sherdstudio.reading.renderer import serve

    serve(Path(sys.argv[2]))
else:
    from sherdstudio.cli import main

    main()
