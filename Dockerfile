# One image for every part. compose.yaml runs them, and docs/deployment.md explains it.
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/taswiya \
    && /opt/taswiya/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home taswiya \
    && install --directory --owner taswiya --group taswiya --mode 700 /data /outbox /backups
COPY --from=build /opt/taswiya /opt/taswiya
ENV PATH=/opt/taswiya/bin:$PATH TASWIYA_HOME=/data LANG=C.UTF-8 PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
EXPOSE 8000
ENTRYPOINT ["taswiya"]
CMD ["serve", "web", "--host", "0.0.0.0"]
