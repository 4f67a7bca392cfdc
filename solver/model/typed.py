from nonlocal_traffic.solver.errors import refuse


def typed_kernel(text):
    raise refuse("kernel", text, "is not known", "Choose a name")


def typed_velocity(text):
    raise refuse("velocity", text, "is not known", "Choose a name")


def typed_datum(text, x_min, x_max, field="datum"):
    raise refuse(field, text, "is not known", "Choose a name")
