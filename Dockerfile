ARG BASE=python:3.12-slim
FROM ${BASE}

ENV PATH=/opt/venv/bin:$PATH \
    PYTHONDONTWRITEBYTECODE=1 \
    PYTHONUNBUFFERED=1 \
    MALLOC_ARENA_MAX=2 \
    NUMBA_CACHE_DIR=/tmp/numba \
    MPLCONFIGDIR=/tmp/matplotlib \
    HOME=/tmp

WORKDIR /opt/source
COPY pyproject.toml constraints.txt README.md CHANGELOG.md CITATION.cff LICENSE ./
COPY package package
COPY solver solver
COPY assets assets
COPY app app
COPY examples examples
COPY docs docs
RUN python3 -m venv /opt/venv \
    && pip install --no-cache-dir --constraint constraints.txt . \
    && NUMBA_CACHE_DIR=/opt/numba python -m nonlocal_traffic.app.server.warm_up \
    && NUMBA_CACHE_DIR=/opt/numba python -m nonlocal_traffic.app.manual site --lenient \
    && rm -rf build /tmp/.cache \
    && chmod -R a+rX /opt/numba
COPY deploy/start.sh deploy/health.py /opt/
# A copy made on Windows may have other line ends and modes.
RUN sed -i 's/\r$//' /opt/start.sh && chmod 755 /opt/start.sh && chmod 644 /opt/health.py

WORKDIR /tmp
USER 10001:10001
EXPOSE 5006
HEALTHCHECK --interval=15s --timeout=10s --start-period=120s CMD ["python", "/opt/health.py"]
ENTRYPOINT ["/opt/start.sh"]
