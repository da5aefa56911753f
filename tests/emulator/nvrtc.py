"""Compiles the kernels as CuPy would, with no driver, and reads what ptxas reports."""

import re

from sana_gpu.backends.compiled.all_pairs import PAIR_KERNELS
from sana_gpu.backends.compiled.chains import KERNELS, kernel_name
from sana_gpu.backends.compiled.cuda import COMPILER_OPTIONS, kernel_source
from sana_gpu.backends.compiled.matcher import MATCH_KERNELS


def resources(architecture, variants, kernels=KERNELS):
    """{(kernel, variant): (registers, bytes of stack, bytes spilled)}"""
    from cupy_backends.cuda.libs import nvrtc

    program = nvrtc.createProgram(kernel_source(), "kernels.cu", (), ())
    names = {(k, variant): kernel_name(k, variant) for k in kernels for variant in variants}
    staged = [(k, variant) for k, variant in names if variant not in (2, 3)]
    names |= {(k, variant, "staged"): kernel_name(k, variant, 2) for k, variant in staged}
    names |= {(kernel, None): f"sana::{kernel}" for kernel in MATCH_KERNELS + PAIR_KERNELS}
    for name in names.values():
        nvrtc.addNameExpression(program, name)
    # CuPy adds -ftz=true. A cached result would come with no report.
    extra = ["-ftz=true", f"-arch=sm_{architecture}", "--ptxas-options=-v", "--no-cache"]
    try:
        nvrtc.compileProgram(program, [*COMPILER_OPTIONS, *extra])
    except nvrtc.NVRTCError:
        raise AssertionError(nvrtc.getProgramLog(program)) from None
    log, found = nvrtc.getProgramLog(program), {}
    for key, name in names.items():
        report = re.search(
            rf"properties for {nvrtc.getLoweredName(program, name)}\s.*?(\d+) bytes stack frame, "
            r"(\d+) bytes spill stores.*?Used (\d+) registers",
            log,
            re.DOTALL,
        )
        found[key] = int(report[3]), int(report[1]), int(report[2])
    nvrtc.destroyProgram(program)
    return found
