"""Running an export in its own language, the way that its header says."""

import ctypes
import subprocess

import numpy as np

from predprey_sym.numeric.export import export

TOOLS = {"numpy": (), "mpmath": (), "c": ("gcc",), "r": ("Rscript",), "octave": ("octave-cli",)}
C_FLAGS = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]


class Refused(Exception):
    """The exported code raised its own error."""


def run(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    # Octave 7 prints this at every exit.
    complaints = done.stderr.replace("error: ignoring const execution_exception& while preparing to exit\n", "")
    if done.returncode:
        raise Refused(complaints)
    assert not complaints, complaints
    return done.stdout


def exported(derivation, language, folder, optimised=False):
    """A function of (outputs, t, parameters), with one set of parameters for each time, that gives rows of results."""
    source = export(derivation, language, "model")
    return _c(source, folder, "-O2") if optimised and language == "c" else _LOADERS[language](source, folder)


def _python(source, folder):
    module = {}
    exec(source, module)

    def evaluate(outputs, t, parameters):
        try:
            return np.vstack([np.array(module[output](np.array(t), **parameters), float) for output in outputs])
        except module["EvaluationError"] as error:
            raise Refused(str(error)) from None

    return evaluate


def _c(source, folder, optimise="-O0"):
    (folder / "model.c").write_text(source)
    run(["gcc", *C_FLAGS, optimise, "-shared", "-fPIC", "model.c", "-o", "model.so", "-lm"], folder)
    library = ctypes.CDLL(str(folder / "model.so"))
    fields = source.split("typedef struct {")[1].split("}")[0].replace("double", "").replace(";", "").split()
    states = source.split("The last gives ")[1].split("\n")[0].count(",") + 1

    def evaluate(outputs, t, parameters):
        sets = np.column_stack([np.broadcast_to(parameters[field], len(t)) for field in fields]).astype(float)
        distinct, which = np.unique(sets, axis=0, return_inverse=True)
        rows = []
        for output in outputs:
            function = getattr(library, f"model_{output}")
            function.restype = ctypes.c_char_p
            result = np.empty((states if output == "populations" else 1, len(t)))
            for index, one in enumerate(distinct):
                times = np.array(t, float)[which.ravel() == index]
                out = np.empty((len(result), len(times)))
                if error := function(one.copy().ctypes, ctypes.c_size_t(len(times)), times.ctypes, out.ctypes):
                    raise Refused(error.decode())
                result[:, which.ravel() == index] = out
            rows.append(result)
        return np.vstack(rows)

    return evaluate


def _numbers(values):
    return ", ".join(repr(float(value)) for value in np.atleast_1d(values))


def _r(source, folder):
    (folder / "model.R").write_text(source)

    def evaluate(outputs, t, parameters):
        named = "".join(f",\n{name} = c({_numbers(values)})" for name, values in parameters.items())
        calls = "".join(f'cat(sprintf("%.17g", unlist(do.call({output}, given))), "\\n")\n' for output in outputs)
        script = f'options(warn = 2)\nsource("model.R")\ngiven <- list(c({_numbers(t)}){named})\n{calls}'
        (folder / "main.R").write_text(script.replace(", ", ",\n"))
        return np.array(run(["Rscript", "--vanilla", "main.R"], folder).split(), float).reshape(-1, len(t))

    return evaluate


def _octave(source, folder):
    (folder / "model.m").write_text(source)
    states = source.split("The last gives ")[1].split("\n")[0].count(",") + 1

    def evaluate(outputs, t, parameters):
        named = "".join(f", '{name}', [{_numbers(values)}]" for name, values in parameters.items())
        calls = "".join(
            f"r = cell(1, {states if output == 'populations' else 1}); [r{{:}}] = f.{output}(given{{:}});"
            "printf('%.17g ', r{:});\n"
            for output in outputs
        )
        (folder / "main.m").write_text(f"f = model();\ngiven = {{[{_numbers(t)}]{named}}};\n{calls}")
        printed = run(["octave-cli", "--norc", "--no-history", "--quiet", "main.m"], folder)
        return np.array(printed.split(), float).reshape(-1, len(t))

    return evaluate


_LOADERS = {"numpy": _python, "mpmath": _python, "c": _c, "r": _r, "octave": _octave}
