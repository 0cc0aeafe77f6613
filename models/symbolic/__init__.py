"""From trees to a System: translation to sympy, algebra, signs and assembly."""
