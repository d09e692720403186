"""R's expression grammar, read by precedence climbing."""

import re
from functools import lru_cache
from typing import NamedTuple, NoReturn

from pygamlss._errors import FormulaError
from pygamlss.terms._expression import (
    BINARY_PRECEDENCE,
    COMPARISONS,
    LITERALS,
    MAX_DEPTH,
    NAME_PATTERN,
    UNARY_PRECEDENCE,
    Call,
    Chain,
    Constant,
    Expression,
    Name,
    Unary,
)

MAX_LENGTH = 200_000
_SHOWN_EACH_SIDE = 50
_PACKAGES = ("base", "gamlss", "gamlss.add", "mgcv", "splines", "stats", "survival")
_TOKEN = re.compile(
    r"(?P<space>\s+|\#[^\n]*)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?L?)"
    rf"|(?P<name>{NAME_PATTERN})"
    r"""|(?P<string>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')"""
    r"|(?P<quoted>`(?:[^`\\]|\\.)+`)"
    r"|(?P<symbol>%[^%\s]*%|:::?|\*\*|[<>=!]=|&&|\|\||\[\[|[-+*/^:~|&!<>=(),$\[\]])"
    r"|(?P<stray>.)",
    re.DOTALL,
)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)", re.DOTALL)
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r"}


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


def _unquote(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        return chr(int(match[1][1:], 16)) if len(match[1]) > 1 else _ESCAPED.get(match[1], match[1])

    return _ESCAPE.sub(character, text[1:-1])


class _Parser:
    def __init__(self, text: str) -> None:
        self.text, self.position, self.depth = text, 0, 0
        self.tokens: list[_Token] = []
        for match in _TOKEN.finditer(text):
            token = _Token(match.lastgroup or "", "^" if match[0] == "**" else match[0], match.start())
            if token.kind == "stray":
                self.fail("this quote is not closed" if token.text in "\"'`" else f"unexpected {token.text!r}", token)
            if token.kind != "space":
                self.tokens.append(token)
        self.tokens += [_Token("end", "", len(text.rstrip()))] * 2

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self) -> _Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def accept(self, symbol: str) -> bool:
        found = self.next.text == symbol
        self.position += found
        return found

    def fail(self, problem: str, token: _Token) -> NoReturn:
        start = max(token.start - _SHOWN_EACH_SIDE, 0)
        shown = re.sub(r"\s", " ", self.text[start : token.start + _SHOWN_EACH_SIDE])
        raise FormulaError(f"Cannot read the formula: {problem}.\n  {shown}\n  {' ' * (token.start - start)}^")

    def unexpected(self, token: _Token) -> NoReturn:
        if token.kind == "end":
            self.fail("it ends too soon", token)
        hint = ""
        if token.text == "=":
            hint = "; a formula has ~ between its sides, and == compares"
        elif token.text.startswith("%"):
            hint = "; the operators of this kind are %in%, %% and %/%"
        elif token.kind == "name" and self.tokens[self.tokens.index(token) - 1].kind in ("name", "number"):
            hint = "; an operator is missing, or a name such as `body mass` needs backquotes"
        self.fail(f"unexpected {token.text!r}{hint}", token)

    def close(self, opening: _Token) -> None:
        for symbol in ")" if opening.text == "(" else "]" * len(opening.text):
            if self.next.kind == "end":
                self.fail(f"this {opening.text!r} is not closed", opening)
            if not self.accept(symbol):
                self.unexpected(self.next)

    def expression(self, lowest: int = 0) -> Expression:
        """Read operands and the operators that bind at least as tightly as `lowest`."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.fail(f"it is nested more than {MAX_DEPTH} deep", self.next)
        left: Expression
        if self.next.text in UNARY_PRECEDENCE:
            operator = self.take().text
            left = Unary(operator, self.expression(UNARY_PRECEDENCE[operator] + 1))
        else:
            left = self.indexed(self.atom())
        while (level := BINARY_PRECEDENCE.get(self.next.text, -1)) >= lowest:
            operands, operators = [left], list[str]()
            while BINARY_PRECEDENCE.get(self.next.text) == level:
                if operators and operators[0] in COMPARISONS:
                    self.fail("comparisons do not chain; join them with &", self.next)
                if operators and operators[0] == "~":
                    self.fail("a formula has only one ~", self.next)
                operators.append(self.take().text)
                # Only ^ groups from the right.
                operands.append(self.expression(level + (operators[0] != "^")))
            left = Chain(tuple(operands), tuple(operators))
        self.depth -= 1
        return left

    def atom(self) -> Expression:
        token = self.take()
        if token.kind == "number":
            return Constant(float(token.text.rstrip("L")))
        if token.kind == "string":
            return Constant(_unquote(token.text))
        if token.text == "(":
            inner = self.expression()
            self.close(token)
            return Call("(", (inner,), ("",))
        if token.text in LITERALS:
            return Constant(LITERALS[token.text])
        name = self.name(token)
        if self.accept("::") or self.accept(":::"):
            if name not in _PACKAGES:
                self.fail(f"the package {name!r} is not one of {', '.join(_PACKAGES)}", token)
            name = self.name(self.take())
        if self.next.text != "(":
            return Name(name)
        if name in ("(", "[", "[[", "$"):
            self.unexpected(token)
        return Call(name, *self.arguments(self.take()))

    def name(self, token: _Token) -> str:
        if token.kind not in ("name", "quoted", "string") or token.text in ('""', "''"):
            self.unexpected(token)
        return token.text if token.kind == "name" else _unquote(token.text)

    def indexed(self, target: Expression) -> Expression:
        while self.next.text in ("$", "[", "[["):
            token = self.take()
            if token.text == "$":
                target = Call("$", (target, Name(self.name(self.take()))), ("", ""))
            else:
                arguments, names = self.arguments(token)
                target = Call(token.text, (target, *arguments), ("", *names))
        return target

    def arguments(self, opening: _Token) -> tuple[tuple[Expression, ...], tuple[str, ...]]:
        arguments: list[Expression] = []
        names = []
        more = self.next.text not in (")", "]", "")
        while more:
            name = ""
            if self.tokens[self.position + 1].text == "=":
                name = self.name(self.take())
                self.take()
            names.append(name)
            gap = opening.text == "[" and self.next.text in (",", "]")
            arguments.append(Name("") if gap else self.expression())
            more = self.accept(",")
        self.close(opening)
        return tuple(arguments), tuple(names)


@lru_cache(maxsize=512)
def parse(text: str) -> Expression:
    """Read one R expression, or raise a FormulaError that points at the fault."""
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"The formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
    parser = _Parser(text)
    expression = parser.expression()
    if parser.next.kind != "end":
        parser.unexpected(parser.next)
    return expression
