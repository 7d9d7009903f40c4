"""A Prefect server on loopback that cannot outlive its owner: it ends when its standard input closes.

Arguments: a port (0 for any), and `lasting` or `passing`. It prints its port before the slow imports, and
requests wait at the socket until it is ready. Its folder is PREFECT_HOME.
"""

import asyncio
import gc
import os
import shutil
import socket
import sys
import threading


def main(port: int, is_lasting: bool) -> None:
    listener = socket.create_server(("127.0.0.1", port))
    # Accepted sockets inherit this. Without it every small reply waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    threading.Thread(target=_end_with_owner, args=(is_lasting,), daemon=True).start()
    print(listener.getsockname()[1], flush=True)
    gc.disable()  # the imports make millions of objects and no garbage
    asyncio.run(_serve(listener, is_lasting))


async def _serve(listener: socket.socket, is_lasting: bool) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    if not is_lasting:
        await _create_tables()
    app = create_app(ephemeral=not is_lasting)
    gc.freeze()
    gc.enable()
    await uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on")).serve([listener])


async def _create_tables() -> None:
    """A database that is never upgraded can skip Prefect's hundred migrations."""
    from prefect.server.database import provide_database_interface
    from sqlalchemy.schema import CreateIndex, CreateTable

    database = provide_database_interface()
    async with (await database.engine()).begin() as connection:
        for table in database.Base.metadata.tables.values():
            await connection.execute(CreateTable(table))
            for index in table.indexes:
                if index.unique:  # the others only speed up a large database
                    await connection.execute(CreateIndex(index))


def _end_with_owner(is_lasting: bool) -> None:
    os.read(sys.stdin.fileno(), 1)
    if not is_lasting:
        shutil.rmtree(os.environ["PREFECT_HOME"], ignore_errors=True)
    os._exit(0)  # SQLite keeps what was committed


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "lasting")
