import click

from byway.cli import options


@options.command("compile")
@options.workers_option
def command(workers: int | None) -> None:
    """Compile every kernel now, so that no later run has to wait."""
    import subprocess
    import sys
    import time

    from byway.cli import rehearsals
    from byway.errors import BywayError
    from byway.runtime.parallel import run_tasks, worker_count

    started, running = time.perf_counter(), list[subprocess.Popen[str]]()

    def rehearse(name: str) -> str:
        # A process compiles one function at a time, so each rehearsal gets its own.
        words = [sys.executable, "-m", rehearsals.__name__, name]
        process = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        running.append(process)
        complaint = process.communicate()[1].strip().rpartition("\n")[2]
        if process.returncode:
            raise BywayError(f"compiling for {name} failed: {complaint or process.returncode}")
        return name

    try:
        for name in run_tasks(rehearse, rehearsals.REHEARSALS, worker_count(workers)):
            click.echo(f"Ready after {time.perf_counter() - started:.0f} s: {name}", err=True)
    finally:
        for process in running:
            process.kill()
