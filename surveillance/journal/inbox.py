"""Sending commands to the live engine from another process, and hearing what came of them."""

import time
from collections.abc import Sequence
from datetime import timedelta

from django.db import connection, transaction
from django.utils import timezone

from engine.commands import Command
from surveillance.journal import codec, outbox
from surveillance.journal.codec import Outcome
from surveillance.journal.models import Instruction
from surveillance.journal.storable import storable
from surveillance.reference.revisions import ENGINE_CHANNEL


class KeyReused(Exception):
    """The sender has used this key for different commands."""


class EngineFault(Exception):
    """The engine failed on the instruction, and none of it was carried out."""


@transaction.atomic
def send(
    commands: Sequence[Command], sender: str, key: str = "", within: float | None = None
) -> Instruction:
    """Queue commands to run together. The engine sets their time, so give 0.

    Sending again with the same key returns the first instruction and queues nothing.
    If the engine does not reach it `within` so many seconds it lapses, even if the sender has died.
    """
    commands = [storable(command) for command in commands]
    lapses_at = None if within is None else timezone.now() + timedelta(seconds=within)
    fields = {"format": codec.FORMAT, "commands": codec.pack(commands), "lapses_at": lapses_at}
    if not key:
        instruction = Instruction.objects.create(sender=sender, **fields)
    else:
        instruction, new = Instruction.objects.get_or_create(fields, sender=sender, key=key)
        # Asked after the insert, which waits for an expiry of the same key that is under way.
        if new and (expired := _expired(sender, key)):
            instruction.delete()
            instruction = expired
        if commands_of(instruction) != commands:
            raise KeyReused(key)
    _ring()
    return instruction


def find(sender: str, key: str) -> Instruction | None:
    """The instruction that has this key, however old it is."""
    return Instruction.objects.filter(sender=sender, key=key).first() or _expired(sender, key)


def wait(instruction: Instruction, seconds: float = 5) -> list[Outcome] | None:
    """An outcome for each command once they are in the journal; None if they are still queued.

    The transaction that sent them must have been committed.
    """
    reply = _reply(instruction, seconds)
    return None if reply is None else codec.unpack(codec.OUTCOME_LIST, reply, instruction.format)


def withdraw(instruction: Instruction) -> bool:
    """Take back what the engine has not reached. False if it is too late: `wait` again."""
    # The engine holds the row until it commits, so this either wins or finds it done.
    return bool(Instruction.objects.filter(pk=instruction.pk, done=False).delete()[0])


def conclude(instruction: Instruction, seconds: float) -> list[Outcome] | None:
    """Wait, and failing that withdraw. None means that it was not carried out and never will be."""
    outcomes = wait(instruction, seconds)
    if outcomes is None and not withdraw(instruction):
        found = Instruction.objects.filter(pk=instruction.pk).first()
        return wait(found, 0) if found else None
    return outcomes


def commands_of(instruction: Instruction) -> list[Command]:
    return codec.unpack(codec.COMMAND_LIST, instruction.commands, instruction.format)


def _expired(sender: str, key: str) -> Instruction | None:
    """Made again from its receipt, and not saved."""
    for receipt in outbox.receipts({outbox.digest_of(sender, key): sender}).values():
        return Instruction(
            sender=sender,
            key=key,
            format=codec.FORMAT,
            commands=codec.pack(receipt.commands),
            outcomes=None if receipt.outcomes is None else codec.pack(receipt.outcomes),
            done=True,
        )
    return None


def _ring() -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"NOTIFY {ENGINE_CHANNEL}")


def _reply(instruction: Instruction, seconds: float) -> bytes | None:
    deadline, pause = time.monotonic() + seconds, 0.002
    while not instruction.done:
        if time.monotonic() >= deadline:
            return None
        time.sleep(pause)
        pause = min(pause * 1.5, 0.05)
        found = Instruction.objects.defer("commands").filter(pk=instruction.pk).first()
        if found is None:
            return None  # It lapsed, or a retry of the same request has withdrawn it.
        instruction = found
    if instruction.outcomes is None:
        raise EngineFault(instruction.error)
    return bytes(instruction.outcomes)
