"""Deciding a formula with any engine: directly if it can, and otherwise through Γ_Φ."""

from cstn_qbf.engines.first_move import find_first_move
from cstn_qbf.engines.interface import Answer, Engine, Request
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.semantics import STANDARD
from cstn_qbf.translate.decode import decode, first_move


def decide_formula(engine: Engine, formula: Formula, request: Request) -> Answer:
    if engine.decide_formula:
        return engine.decide_formula(formula, request)
    request = request._replace(semantics=STANDARD)
    if not request.first_move:
        return engine.decide(decode(formula), request)
    answer = engine.decide(decode(formula), request._replace(certificate=True))
    if isinstance(answer.certificate, Strategy):
        return answer._replace(first_move=first_move(formula, answer.certificate))
    plain = request._replace(certificate=False)
    move = find_first_move(formula, answer.holds, lambda f: engine.decide(decode(f), plain).holds)
    return answer._replace(first_move=move)
