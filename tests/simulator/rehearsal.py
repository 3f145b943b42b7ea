"""The demo market through the real engine and rules, with no database and no waiting."""

from engine.clock import at
from engine.exchange import Exchange, opening_commands
from engine.market_file import lay_over, shipped_rulebook
from surveillance.rules.survey import Survey
from surveillance.simulator import cast
from surveillance.simulator.director import Director


class Rehearsal:
    def __init__(self, today, seed=0, bustle=0.1, start=None, market=""):
        rulebook = lay_over(shipped_rulebook(), market, "market")
        terms = rulebook.on(today)
        self.first, self.seed, self.bustle = cast.first_day(terms, today), seed, bustle
        text = cast.market_file(terms, self.first, seed)
        self.rulebook = lay_over(rulebook, text, cast.SOURCE)
        self.exchange, self.survey = Exchange(), Survey()
        self.state = self.exchange.state
        self.commands, self.events, self.findings, self.records = [], [], [], []
        self.wall, self.wall_of, self._judged = 0, {}, 0
        for command in opening_commands(self.rulebook, at(start or self.first)):
            self.submit(command)
        self.restart(self.state.now)

    def restart(self, now=None):
        now = now or self.director.now
        self.director = Director(self.state, self.submit, now, self.first, self.seed, self.bustle)

    def submit(self, command):
        events = self.exchange.submit(command)
        self.commands.append(command)
        self.events += events
        return events

    def judge(self):
        output = self.survey.feed(self.events[self._judged :])
        self._judged = len(self.events)
        self.findings += output.findings
        self.records += output.records
        self.wall_of |= {id(finding): self.wall for finding in output.findings}

    def run(self, seconds, step=1):
        """Seconds of the wall clock."""
        end = self.wall + seconds
        self.run_until(lambda: self.wall >= end, step)

    def run_until(self, done, step=5):
        while not done():
            assert self.wall < 20_000, "It never happened"
            self.director.advance(step)
            self.wall += step
            self.judge()

    def raised(self, rule=None):
        return [f for f in self.findings if f.change == "raised" and rule in (None, f.flag.rule)]

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]
