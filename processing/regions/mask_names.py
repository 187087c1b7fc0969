"""What exports call a mask whose file lies beside a patient's scan.

Nothing tells whether a word is somebody's name, so only words that are known to be none go out.
"""

import re

from ...formats.model.private_text import PathText

_WORDS = """
    mask label labelmap map seg segment segmentation roi voi region class organ all inner outer core rim edge
    left right upper lower top bottom front back centre center middle inside outside whole low high
    background reference noise phantom insert rod vial tube sample spot disc circle box ring truth nii ome
    air water iodine calcium gadolinium barium iron gold contrast uric acid metal implant stent
    body head neck chest thorax abdomen pelvis brain skull spine vertebra rib femur bone marrow cortex
    heart myocardium ventricle aorta artery vein vessel blood plaque thrombus lung lobe airway trachea
    liver spleen kidney pancreas gallbladder adrenal stomach bowel colon bladder prostate thyroid breast
    muscle fat adipose skin soft tissue lesion tumour tumor cyst stone nodule node metastasis gtv ctv ptv
"""
_KNOWN = {word + ending for word in _WORDS.split() for ending in ("", "s")}
_PARTS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^ _.-]")


def mask_name(stem: str, digest: int, ending: str = "") -> PathText:
    """The name of a mask in a file called `stem`, with its stand-in.

    Args:
        digest: of the file's pixels, which tells it from other masks of the same words.
        ending: what tells one of its labels from the others.
    """
    parts = _PARTS.findall(stem)
    words = [part for part in parts if part.lower() in _KNOWN]
    counts = [part for part in parts if re.fullmatch(r"[0-9]{1,2}", part)][:1]
    public = stem if len(words + counts) == len(parts) else f"{' '.join(words) or 'mask'} {digest >> 8:06x}"
    return PathText(stem + ending, public + ending)
