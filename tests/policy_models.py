"""Models of the replacement policies, against which the tests check the kernel's answers.

They follow the definitions in docs/policies.md and the papers in the plainest way: an array of
frames, indexes for hands, and a search of the whole history where the kernel keeps a list.
Random choices take the lowest frame, as the kernel's do with ties=first.
"""
from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

MODELS = {}


@dataclass(eq=False)
class Page:
    name: str
    loaded_at: int
    r: bool = False
    m: bool = False
    counter: int = 0


class Model:
    """The conventions that all policies share. A subclass adds victim() and any other hooks."""

    fixed_frames = True

    def __init_subclass__(cls, name=None):
        if name:
            MODELS[name] = cls

    def __init__(self, frames, window=4, handspread=0):
        self.size, self.window, self.handspread = frames, window, handspread
        self.frames = [None] * frames
        self.hand = 0
        self.string = []
        self.now = 0  # The reference being made is string[now - 1].
        self.start()

    def run(self, references, preload=(), tick=None):
        """For each reference, such as "a" or "a*": whether it faults, and the names evicted."""
        self.string = [*preload, *(reference.rstrip("*") for reference in references)]
        for name in preload:
            self.step(name, False, False)
        steps = []
        for number, reference in enumerate(references, 1):
            steps.append(self.step(reference.rstrip("*"), "*" in reference, tick == "fault"))
            if isinstance(tick, int) and number % tick == 0:
                self.tick()
        return steps

    def step(self, name, write, tick_at_fault):
        self.now += 1
        page = next((page for page in self.pages() if page.name == name), None)
        fault = page is None
        if not fault:
            self.hit(page)
        leaving = self.surplus(fault)
        if fault and not leaving and None not in self.frames:
            leaving = [self.victim()]
        self.frames = [None if other in leaving else other for other in self.frames]
        if fault:
            if tick_at_fault:
                self.tick()
            page = self.frames[self.frames.index(None)] = Page(name, self.now)
            self.load(page)
        page.r = True
        page.m |= write
        return fault, sorted(other.name for other in leaving)

    def start(self):
        pass

    def load(self, page):
        pass

    def hit(self, page):
        pass

    def tick(self):
        pass

    def surplus(self, fault):
        return []

    def pages(self):
        return [page for page in self.frames if page]

    def lowest(self, score, pages=None):
        return min(pages or self.pages(), key=lambda page: (score(page), page.loaded_at))

    def uses(self, page):
        """The times at which the page has been referenced since it was loaded."""
        return [t for t in range(page.loaded_at, self.now + 1) if self.string[t - 1] == page.name]

    def last_use(self, page):
        return self.uses(page)[-1]

    def turn(self):
        """Yields the page at the hand for ever. The hand is one past the page last yielded."""
        while True:
            page = self.frames[self.hand]
            self.hand = (self.hand + 1) % self.size
            yield page

    def lap(self):
        return itertools.islice(self.turn(), self.size)


class Opt(Model, name="opt"):
    def victim(self):
        future = self.string[self.now:]
        return self.lowest(lambda p: -future.index(p.name) if p.name in future else -math.inf)


class Fifo(Model, name="fifo"):
    def victim(self):
        return self.lowest(lambda page: page.loaded_at)


class Lifo(Model, name="lifo"):
    def victim(self):
        return self.lowest(lambda page: -page.loaded_at)


class Random(Model, name="random"):
    def victim(self):
        return self.frames[0]


class Lru(Model, name="lru"):
    def victim(self):
        return self.lowest(self.last_use)


class Mru(Model, name="mru"):
    def victim(self):
        return max(self.frames, key=self.last_use)


class Lfu(Model, name="lfu"):
    def victim(self):
        return self.lowest(lambda page: len(self.uses(page)))


class Mfu(Model, name="mfu"):
    def victim(self):
        return self.lowest(lambda page: -len(self.uses(page)))


class Rnu(Lru, name="rnu"):
    def victim(self):
        recent = self.string[:self.now - 1][-self.window:]
        others = [page for page in self.frames if page.name not in recent]
        return self.lowest(lambda page: 0, others) if others else super().victim()


class Nru(Model, name="nru"):
    def tick(self):
        for page in self.pages():
            page.r = False

    def victim(self):
        return min(self.frames, key=lambda page: (page.r, page.m))


class Nfu(Model, name="nfu"):
    def tick(self):
        for page in self.pages():
            page.counter, page.r = self.count(page), False

    def count(self, page):
        return page.counter + page.r

    def victim(self):
        return self.lowest(lambda page: page.counter)


class Aging(Nfu, name="aging"):
    def count(self, page):
        return page.counter // 2 + 128 * page.r


class Idle(Nfu, name="idle"):
    def count(self, page):
        return 0 if page.r else page.counter + 1

    def victim(self):
        return self.lowest(lambda page: -page.counter)


class Clock(Model, name="clock"):
    def victim(self):
        for page in self.turn():
            if not page.r:
                return page
            page.r = False


class SecondChance(Clock, name="second-chance"):
    """The queue and the ring are the same algorithm, so the kernel's queue must match the ring."""


class EnhancedClock(Model, name="enhanced-clock"):
    def victim(self):
        while True:
            for page in self.lap():
                if (page.r, page.m) == (0, 0):
                    return page
            for page in self.lap():
                if (page.r, page.m) == (0, 1):
                    return page
                page.r = False


class Cyclic(Model, name="cyclic"):
    def victim(self):
        for page in self.turn():
            if (page.r, page.m) == (0, 0):
                return page
            page.r, page.m = {(1, 1): (0, 1), (1, 0): (0, 0), (0, 1): (0, 0)}[page.r, page.m]


class TwoHanded(Model, name="two-handed"):
    def start(self):
        self.spread = min(self.handspread or self.size // 2, self.size - 1)
        self.front_steps = itertools.count()

    def victim(self):
        for front in self.front_steps:
            self.frames[front % self.size].r = False
            back = self.frames[(front - self.spread) % self.size]
            if front >= self.spread and not back.r:
                return back


class WorkingSetTest(Model):
    def load(self, page):
        page.counter = self.now

    def stamp_if_referenced(self, page):
        if page.r:
            page.counter, page.r = self.now, False

    def is_old(self, page):
        return self.now - page.counter > self.window


class Ws(WorkingSetTest, name="ws"):
    def tick(self):
        for page in self.pages():
            self.stamp_if_referenced(page)

    def victim(self):
        unreferenced = [page for page in self.frames if not page.r]
        self.tick()
        if not unreferenced:
            return self.frames[0]
        oldest = self.lowest(lambda page: page.counter, unreferenced)
        return next(filter(self.is_old, unreferenced), oldest)


class WsClock(WorkingSetTest, name="wsclock"):
    def victim(self):
        for page in self.lap():
            self.stamp_if_referenced(page)
            if self.is_old(page):
                if not page.m:
                    return page
                page.m = False
        return next((page for page in self.lap() if not page.m), None) or next(self.turn())


class WsExact(Lru, name="ws-exact"):
    fixed_frames = False

    def surplus(self, fault):
        working_set = self.string[:self.now][-self.window:]
        return [page for page in self.pages() if page.name not in working_set]


class Pff(Lru, name="pff"):
    fixed_frames = False

    def start(self):
        self.previous_fault = 0

    def surplus(self, fault):
        if not fault:
            return []
        previous, self.previous_fault = self.previous_fault, self.now
        if self.now - previous <= self.window:
            return []
        return [page for page in self.pages() if self.last_use(page) < previous]


class CountsHits(Model):
    """For the policies in which the access that loads a page is not a use of it."""

    most_hits = 1

    def hit(self, page):
        page.counter = min(page.counter + 1, self.most_hits)


class Sieve(CountsHits, name="sieve"):
    def victim(self):
        queue = sorted(self.frames, key=lambda page: page.loaded_at)
        while queue[self.hand].counter:
            queue[self.hand].counter = 0
            self.hand = (self.hand + 1) % self.size
        page = queue.pop(self.hand)
        if self.hand == len(queue):
            self.hand = 0
        return page


class S3Fifo(CountsHits, name="s3-fifo"):
    most_hits = 3

    def start(self):
        self.small, self.main, self.ghosts = [], [], []
        self.main_size, self.most_ghosts = self.size - self.size // 10, self.size * 9 // 10

    def surplus(self, fault):
        """Only for its place in the order of things: before the victim is chosen."""
        self.returning = fault and self.string[self.now - 1] in self.ghosts
        if self.returning:
            self.ghosts.remove(self.string[self.now - 1])
        return []

    def load(self, page):
        (self.main if self.returning else self.small).append(page)

    def victim(self):
        main_is_overfull = len(self.main) > self.main_size
        while self.small and not main_is_overfull:
            page = self.small.pop(0)
            if page.counter <= 1:
                self.ghosts.append(page.name)
                del self.ghosts[:max(0, len(self.ghosts) - self.most_ghosts)]
                return page
            page.counter = 0
            self.main.append(page)
        while (page := self.main.pop(0)).counter:
            page.counter -= 1
            self.main.append(page)
        return page


class TwoList(CountsHits, name="two-list"):
    def start(self):
        self.inactive, self.active = [], []
        self.age = 0
        self.shadows = {}  # Never trimmed, to show that the kernel's bound loses nothing.

    def activate(self, page):
        self.inactive.remove(page)
        self.active.append(page)
        self.age += 1

    def load(self, page):
        self.inactive.append(page)
        if self.age - self.shadows.get(page.name, -math.inf) <= len(self.active):
            self.activate(page)

    def hit(self, page):
        if page in self.inactive:
            self.activate(page)
        else:
            super().hit(page)

    def victim(self):
        while len(self.active) > len(self.inactive):
            page = self.active.pop(0)
            (self.active if page.counter else self.inactive).append(page)
            page.counter = 0
        self.age += 1
        self.shadows[self.inactive[0].name] = self.age
        return self.inactive.pop(0)


class Car(CountsHits, name="car"):
    def start(self):
        self.t1, self.t2, self.b1, self.b2 = [], [], [], []
        self.p = 0

    def victim(self):
        while True:
            first = len(self.t1) >= max(1, self.p)
            page = (self.t1 if first else self.t2).pop(0)
            if not page.counter:
                break
            page.counter = 0
            self.t2.append(page)
        (self.b1 if first else self.b2).append(page.name)
        if self.string[self.now - 1] not in self.b1 + self.b2:
            if len(self.t1 + self.b1) == self.size:
                self.b1.pop(0)
            elif len(self.t1 + self.t2 + self.b1 + self.b2) == 2 * self.size:
                self.b2.pop(0)
        return page

    def load(self, page):
        if page.name in self.b1:
            self.p = min(self.p + max(1, len(self.b2) // len(self.b1)), self.size)
            self.b1.remove(page.name)
            self.t2.append(page)
        elif page.name in self.b2:
            self.p = max(self.p - max(1, len(self.b1) // len(self.b2)), 0)
            self.b2.remove(page.name)
            self.t2.append(page)
        else:
            self.t1.append(page)


class ClockPro(CountsHits, name="clock-pro"):
    """The paper's single list, from its tail (where the hot hand is) to its head."""

    def start(self):
        self.list = []
        self.hot, self.on_test, self.absent = set(), set(), set()
        self.cold_target = 1

    def adapt(self, change):
        self.cold_target = max(1, min(self.cold_target + change, self.size - 1))

    def to_head(self, page):
        self.list = [other for other in self.list if other is not page] + [page]

    def end_test(self, page):
        if page in self.on_test and not page.counter:
            self.adapt(-1)
        self.on_test.discard(page)
        if page in self.absent:
            self.absent.remove(page)
            self.list.remove(page)
        else:
            self.to_head(page)

    def hot_hand(self):
        hot_before = len(self.hot)
        while self.hot:
            page = self.list[0]
            if page not in self.hot:
                self.end_test(page)
            elif len(self.hot) < hot_before:
                break
            else:
                if not page.counter:
                    self.hot.remove(page)
                page.counter = 0
                self.to_head(page)

    def promote(self, page):
        self.adapt(+1)
        self.on_test.discard(page)
        self.hot.add(page)
        while len(self.hot) > self.size - self.cold_target:
            self.hot_hand()

    def load(self, page):
        self.list.append(page)
        is_first_filling = len(set(self.string[:self.now])) < self.size
        (self.hot if is_first_filling else self.on_test).add(page)
        for ghost in [other for other in self.absent if other.name == page.name]:
            self.absent.remove(ghost)
            self.list.remove(ghost)
            self.promote(page)
        if len(self.absent) > self.size:
            self.end_test(next(other for other in self.list if other in self.absent))

    def victim(self):
        while True:
            page = next(other for other in self.list if other not in self.hot | self.absent)
            if not page.counter:
                break
            page.counter = 0
            self.to_head(page)
            if page in self.on_test:
                self.promote(page)
            else:
                self.on_test.add(page)
        if page in self.on_test:
            self.absent.add(page)
        else:
            self.list.remove(page)
        return page
