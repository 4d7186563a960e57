"""Depicts molecules with RDKit, the second laid out like the first."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from rdkit import Chem, rdBase
from rdkit.Chem import rdDepictor
from rdkit.Chem.Draw import rdMolDraw2D
from rdkit.Geometry import Point2D

from msqlite._drawing.marks import HEIGHT, OPACITY, WIDTH, Marks
from msqlite._forking import NO_FORK


def panels(mols: list[Chem.Mol], marks: list[Marks], mapping: Sequence[int | None]) -> list[str]:
    with NO_FORK, rdBase.BlockLogs():
        mols = [_skeleton(mol) for mol in mols]
        rdDepictor.Compute2DCoords(mols[0])
        if len(mols) == 2:
            _align(mols[1], mols[0], {w: v for v, w in enumerate(mapping) if w is not None})
        extents = np.max([np.ptp(_positions(mol), axis=0) for mol in mols], axis=0) + 2.5
        scale = min(WIDTH / extents[0], HEIGHT / extents[1], 20)
        return [_panel(mol, marked, scale) for mol, marked in zip(mols, marks, strict=True)]


def _skeleton(mol: Chem.Mol) -> Chem.Mol:
    """Drop the hydrogen atoms, so that atoms are vertices, and any text that came with a file."""
    mol.UpdatePropertyCache(strict=False)
    editable = Chem.RWMol(Chem.RemoveAllHs(mol, sanitize=False))
    Chem.ClearMolSubstanceGroups(editable)
    editable.SetStereoGroups([])
    item: Any
    for item in (editable, *editable.GetAtoms(), *editable.GetBonds()):
        for name in list(item.GetPropNames(includePrivate=True)):
            item.ClearProp(name)
    editable.UpdatePropertyCache(strict=False)
    Chem.GetSymmSSSR(editable)
    return editable.GetMol()


def _positions(mol: Chem.Mol) -> np.ndarray:
    return np.asarray(mol.GetConformer().GetPositions())[:, :2]


def _align(mol: Chem.Mol, reference: Chem.Mol, partner: dict[int, int]) -> None:
    """Pin the largest shared piece in place. If that distorts the rest, only turn the whole."""
    target = _positions(reference)
    piece = _largest_shared_piece(mol, reference, partner)
    rdDepictor.Compute2DCoords(mol, coordMap={w: Point2D(*target[partner[w]]) for w in piece})
    if not _is_tidy(mol):
        rdDepictor.Compute2DCoords(mol)
    points = _positions(mol)
    own, wanted = points[piece], target[[partner[w] for w in piece]]
    left, _, right = np.linalg.svd((own - own.mean(axis=0)).T @ (wanted - wanted.mean(axis=0)))
    for atom, (x, y) in enumerate(points @ left @ right):
        mol.GetConformer().SetAtomPosition(atom, (x, y, 0.0))


def _largest_shared_piece(mol: Chem.Mol, reference: Chem.Mol, partner: dict[int, int]) -> list[int]:
    def ring_size(owner: Chem.Mol, bond: Chem.Bond) -> int:
        return int(owner.GetRingInfo().MinBondRingSize(bond.GetIdx()))

    pieces = {atom: [atom] for atom in partner}
    for bond in mol.GetBonds():
        u, v = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
        if u in partner and v in partner and pieces[u] is not pieces[v]:
            twin = reference.GetBondBetweenAtoms(partner[u], partner[v])
            if twin is not None and ring_size(mol, bond) == ring_size(reference, twin):
                merged = pieces[u] + pieces[v]
                pieces.update(dict.fromkeys(merged, merged))
    return max(pieces.values(), key=len)


def _is_tidy(mol: Chem.Mol) -> bool:
    points = _positions(mol)
    apart = np.linalg.norm(points[:, None] - points, axis=2) + 9 * np.eye(len(points))
    lengths = [apart[bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()] for bond in mol.GetBonds()]
    return bool(apart.min() > 1.2 and max(lengths, default=0) < 1.7)


def _panel(mol: Chem.Mol, marks: Marks, scale: float) -> str:
    def rgb(colour: str) -> tuple[float, ...]:
        return tuple(byte / 255 for byte in bytes.fromhex(colour[1:]))

    canvas = rdMolDraw2D.MolDraw2DSVG(WIDTH, HEIGHT)
    options: Any = canvas.drawOptions()
    options.useBWAtomPalette()
    options.clearBackground = options.prepareMolsBeforeDrawing = False
    options.fixedBondLength = scale
    options.bondLineWidth = 1.5
    options.highlightRadius = 0.45
    options.atomHighlightsAreCircles = True
    options.minFontSize = 9
    try:
        mol = rdMolDraw2D.PrepareMolForDrawing(mol, addChiralHs=False)
    except ValueError:
        mol = rdMolDraw2D.PrepareMolForDrawing(mol, kekulize=False, addChiralHs=False)
    atoms = {v: rgb(colour) for v, colour in marks.vertices.items()}
    bonds = {mol.GetBondBetweenAtoms(*e).GetIdx(): rgb(colour) for e, colour in marks.edges.items()}
    canvas.DrawMolecule(mol, list(atoms), list(bonds), atoms, bonds)
    canvas.FinishDrawing()
    body = canvas.GetDrawingText().partition("<!-- END OF HEADER -->")[2].rpartition("</svg>")[0]
    body = re.sub(r" class='[^']*'|fill-rule:evenodd;|stroke-(linecap:butt|opacity:1);?", "", body)
    for colour in {*marks.vertices.values(), *marks.edges.values()}:
        body = re.sub(f"(?i)style='(?=[^']*{colour})", f"opacity='{OPACITY}' style='", body)
    return body.replace("#000000", "currentColor").replace("\n", " ")
