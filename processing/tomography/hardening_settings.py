"""What is to be done about beam hardening."""

from dataclasses import dataclass

from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named, option
from ..materials.beam_settings import BeamParameters
from .sensor import sensor_grams
from .wedge import StepWedge


@dataclass(frozen=True)
class HardeningSettings(BeamParameters):
    """A water correction, or the materials or energies that several bands are turned into."""

    water_correction: bool = option(
        False, "Correct each band for the hardening of its spectrum in water, which cups the image."
    )
    basis: tuple[str, ...] = option(
        (),
        "Split the projections of two or more bands into these materials, such as water iodine, and give an "
        "image of each in mg/ml.",
        label="Materials",
        metavar="MATERIAL",
        many="spaces",
    )
    kev: tuple[float, ...] = option(
        (),
        "Split the projections, by default into water and iodine, and give the virtual monoenergetic image "
        "(VMI) at each of these energies, in HU. Materials that are named come first.",
        label="VMI at",
        unit="keV",
        minimum=10,
        maximum=800,
        metavar="ENERGY,...",
    )
    sensor: str | None = option(
        None,
        "What stops the photons in the detector, and its thickness in mm, such as CsI:0.6; or ideal, which "
        "stops them all. By default Gd2O2S:1.4, or CdTe:1.6 if the detector counts.",
        metavar="MATERIAL:MM",
    )
    wedge: StepWedge | None = option(
        None,
        "Fit the spectra to a step wedge: a table with a column such as 'Al (mm)' for each material, and "
        "then each band's line integral behind those steps.",
        label="Step wedge",
        metavar="FILE.csv",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        names = [name.strip() for text in self.basis for name in text.split(",") if name.strip()]
        object.__setattr__(self, "basis", tuple(names))
        self._refuse_beside("water_correction", ("basis", "kev"), "keeps the bands as they are")
        self._refuse_beside("energies", ("sensor",), "stands for the whole beam")
        self._refuse_beside("calibration", ("sensor",), "holds the beams that were fitted")
        if self.sensor is not None:
            sensor_grams(self.sensor)
            if self.detector == "none":
                raise TomochromeError(
                    f"{named('detector', 'none')} has no response to model. Leave out {named('sensor')}."
                )
        if not self.corrects and (self.describes_beams or self.calibration or self.wedge or self.sensor):
            raise TomochromeError(
                f"The spectra serve only to correct beam hardening. Add {named('water_correction', True)}, "
                f"{named('basis')} or {named('kev')}."
            )

    @property
    def corrects(self) -> bool:
        """Whether anything is to be done."""
        return bool(self.water_correction or self.basis or self.kev)
