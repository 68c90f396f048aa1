"""Mode constants fitted to observed rail shares."""


class Calibration: ...


def calibrate() -> Calibration:
    raise NotImplementedError
