"""mcrun's side of a Python interpreter. The messages are described in wire.go."""
import collections
import linecache
import os
import random
import struct
import sys
import traceback
import types
import warnings

OK, ERROR, NO_PACKAGE, NO_FUNCTION, NO_FIELDS = range(5)
PROCESS, MODEL, METHOD, TEST = range(1, 5)
WHOLE, TRUTH, TEXT = range(1, 4)


class Driver:
    def __init__(self, requests):
        self.requests, self.replies = requests, os.fdopen(4, "wb")
        self.files, self.functions = {}, {}
        self.columns, self.labels, self.held = [], [], None
        self.out, self.notes, self.warned = [], [], []
        os.set_inheritable(3, False)
        os.set_inheritable(4, False)

    def answer(self, status, sizes=(), values=(), words=()):
        self.out += (status, len(self.warned), len(sizes) // 3, *sizes, *values)
        self.notes += (*self.warned, *words)
        self.warned = []

    def send(self):
        text = "".join([word.replace("\0", "") + "\0" for word in self.notes]).encode(errors="replace")
        self.replies.write(struct.pack(f"<{2 + len(self.out)}d", len(self.out), len(text), *self.out) + text)
        self.replies.flush()
        self.out, self.notes = [], []

    def warn(self, message, *_):
        if len(self.warned) < 10 and str(message) not in self.warned:
            self.warned.append(str(message))

    def fail(self, error):
        if isinstance(error, ModuleNotFoundError) and error.name:
            return self.answer(NO_PACKAGE, words=(error.name.partition(".")[0], ""))
        place = error.__traceback__
        while place and place.tb_frame.f_globals is globals():
            place = place.tb_next
        trace = "".join(traceback.format_exception(type(error), error, place))
        self.answer(ERROR, words=(f"{type(error).__name__}: {error}", trace.rstrip()))

    def load(self, name, source, folder):
        if os.path.isdir(folder):
            os.chdir(folder)
            sys.path.insert(0, folder)
        seed_all(1)
        module = sys.modules[f"script{len(self.files)}"] = types.ModuleType(f"script{len(self.files)}")
        module.__file__ = os.path.join(folder, os.path.basename(name))
        linecache.cache[name] = (len(source), None, source.splitlines(True), name)
        made.clear()
        exec(compile(source, name, "exec"), vars(module))
        kinds = np.random.Generator, np.random.RandomState, random.Random
        return module, list({id(x): x for x in (*made, *vars(module).values()) if isinstance(x, kinds)}.values())

    def define(self, numbers, texts):
        name, source, folder, function, fields, *texts = texts
        _, number, role, frame, count, *numbers = numbers.tolist()
        if name not in self.files:
            self.files[name] = self.load(name, source, folder)
        module, generators = self.files[name]
        if not callable(getattr(module, function, None)):
            own = [key for key, x in vars(module).items() if callable(x) and getattr(x, "__module__", "") == module.__name__]
            return self.answer(NO_FUNCTION, words=("\n".join(own), ""))
        params = {}
        for _ in range(int(count)):
            kind, rows, size = (int(numbers.pop(0)) for _ in range(3))
            key = texts.pop(0)
            items = [(texts if kind == TEXT else numbers).pop(0) for _ in range(size)]
            items = list(map((float, int, bool, str)[kind], items))
            params[key] = items[0] if rows < 0 else np.array(items).reshape((rows, -1) if rows else -1)
        build = __import__("pandas").DataFrame if frame else None
        self.functions[number] = (getattr(module, function), role, params, fields.split(), build, generators)
        self.answer(OK)

    def describe(self, numbers, texts):
        counts = numbers[2:].astype(int)
        self.columns, self.labels, at = texts[:len(counts)], [], len(counts)
        for j, count in enumerate(counts):
            if count:
                self.labels.append((self.columns[j], np.array(["", *texts[at:at + count]], dtype=object)))
            at += count
        self.answer(OK)

    def versions(self, *_):
        lines = [f"Python {sys.version.split()[0]}"]
        for name, module in list(sys.modules.items()):
            version = getattr(module, "__dict__", {}).get("__version__")
            if isinstance(version, str) and "." not in name and name[0] != "_" and name not in STANDARD:
                lines.append(f"Python: {name} {version}")
        self.answer(OK, (0, len(lines), 0), words=("versions", *lines))

    def report(self, result, fields):
        if not hasattr(result, "items"):
            return self.answer(NO_FIELDS, words=(type(result).__name__, ""))
        sizes, values, words = [], [], []
        for key, x in result.items():
            if x is not None:
                items, labels, is_text = ((), (), False) if fields and key not in fields else flatten(x)
                sizes += (len(items), len(labels), is_text)
                values += items
                words += (str(key), *map(str, labels))
        self.answer(OK, sizes, values, words)

    def call(self, numbers, _):
        _, number, verbose, argument, null, cluster, rows, calls = numbers[:8].tolist()
        f, role, params, fields, build, generators = self.functions[number]
        at = 8 + int(rows) * len(self.columns)
        if rows:
            self.held = numbers[8:at].reshape(len(self.columns), -1)
        for _ in range(int(calls)):
            seed, rows, at = int(numbers[at]), int(numbers[at + 1]), at + 2
            own = {key: x.copy() if type(x) is np.ndarray else x for key, x in params.items()}
            if null == null:
                own["null"] = null
            if role != PROCESS:
                data, at = self.pick(numbers, at, rows, int(cluster))
            seed_all(seed, generators)
            try:
                if role == PROCESS:
                    result = f(int(argument), own)
                else:
                    data = build(data) if build else data
                    result = f(data, argument, own) if role == METHOD else f(data, own)
                self.report(result, fields)
            except (Exception, SystemExit) as error:
                self.fail(error)
        if verbose:
            sys.stdout.flush()

    def pick(self, numbers, at, rows, cluster):
        """Returns a copy, which the function may change, and the place after its rows."""
        matrix = self.held.take(numbers[at:at + rows].astype(np.intp), 1) if rows else self.held.copy()
        data, at = dict(zip(self.columns, matrix)), at + rows
        for name, labels in self.labels:
            data[name] = labels[data[name].astype(np.intp)]
        if rows and cluster >= 0:
            name, labels, at = self.columns[cluster], numbers[at:at + rows] + 1, at + rows
            data[name] = labels.astype(int).astype(str).astype(object) if data[name].dtype == object else labels
        return data, at

    def serve(self):
        self.answer(OK)
        while True:
            self.send()
            sizes = self.requests.read(24)
            if len(sizes) < 24:
                os._exit(0)
            count, length, _ = map(int, struct.unpack("<3d", sizes))
            numbers = np.frombuffer(self.requests.read(8 * count), "<f8")
            texts = self.requests.read(length).decode(errors="replace").split("\0")[:-1] if length else ()
            try:
                (self.define, self.describe, self.call, self.versions)[int(numbers[0]) - 1](numbers, texts)
            except (Exception, SystemExit) as error:
                self.fail(error)


def flatten(x):
    """Returns the numbers in a value, their names or the labels that they stand for, and which of the two."""
    if isinstance(x, (float, int)):
        return (x,), (), False
    if isinstance(x, dict):
        return [float(np.asarray(item).item()) for item in x.values()], list(x), False
    array = np.asarray(x.astype(float).filled(np.nan) if hasattr(x, "filled") else x)
    if array.dtype.kind in "USO" and any(isinstance(item, str) for item in array.flat):
        labels, codes = np.unique(array.astype(str), return_inverse=True)
        return (codes.ravel() + 1).tolist(), labels.tolist(), True
    index = getattr(x, "index", ())
    if array.ndim == 2 and len(array) == 1:
        index = getattr(x, "columns", ())
    named = not callable(index) and len(index) and isinstance(index[0], str)
    return array.astype(float).ravel().tolist(), list(index) if named else (), False


def seed_all(seed, generators=()):
    """Seeds the global generators, and those that a script made as it was loaded."""
    np.random.seed(seed)
    random.seed(seed)
    for number, generator in enumerate(generators, 1):
        own = number << 32 | seed
        if isinstance(generator, np.random.Generator):
            generator.bit_generator.state = type(generator.bit_generator)(own).state
        else:
            generator.seed(own if isinstance(generator, random.Random) else [number, seed])


def seeded(default_rng):
    """Makes a generator that is given no seed take one from NumPy's own."""
    def make(seed=None):
        made.append(default_rng(np.random.randint(2**32, size=4, dtype=np.uint32) if seed is None else seed))
        return made[-1]
    return make


made = collections.deque(maxlen=100)  # the last generators from default_rng
STANDARD = getattr(sys, "stdlib_module_names", ())
driver = Driver(requests)  # noqa: F821, which the command that starts Python has opened
try:
    import numpy as np
except ImportError:
    driver.answer(NO_PACKAGE, words=("numpy", ""))
    driver.send()
    sys.exit()
np.random.default_rng = seeded(np.random.default_rng)
warnings.simplefilter("always")
for category in DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning:
    warnings.simplefilter("ignore", category)
warnings.showwarning = driver.warn
driver.serve()
